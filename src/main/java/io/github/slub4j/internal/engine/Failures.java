package io.github.slub4j.internal.engine;

import org.jspecify.annotations.Nullable;

/** Lets work go on after a callback has thrown or damage is found, and throws the first later. */
public final class Failures {
  private @Nullable Throwable first;

  public void attempt(Runnable work) {
    try {
      work.run();
    } catch (Throwable failure) {
      if (first == null) {
        first = failure;
      }
    }
  }

  public void add(@Nullable Throwable failure) {
    if (first == null) {
      first = failure;
    } else if (failure != null && !first.equals(failure)) {
      first.addSuppressed(failure);
    }
  }

  public void rethrow() {
    raise(first);
  }

  /** Throws what a free has returned, if anything. */
  public static void raise(@Nullable Throwable failure) {
    if (failure != null) {
      Failures.<RuntimeException>throwAsItIs(failure);
    }
  }

  /** Callbacks in other JVM languages can throw checked exceptions. */
  @SuppressWarnings("unchecked")
  public static <T extends Throwable> void throwAsItIs(Throwable failure) throws T {
    throw (T) failure;
  }
}
