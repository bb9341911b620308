package io.github.slub4j.internal.supply;

import org.jspecify.annotations.Nullable;

/** Tells virtual threads, on any JDK. */
public final class VirtualThreads {
  private static final @Nullable Class<?> TYPE = find();

  private VirtualThreads() {}

  static boolean has(Thread thread) {
    return TYPE != null && TYPE.isInstance(thread);
  }

  private static @Nullable Class<?> find() {
    try {
      return Class.forName("java.lang.BaseVirtualThread", false, null);
    } catch (ClassNotFoundException beforeJdk19) {
      return null;
    }
  }
}
