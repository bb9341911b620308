package io.github.slub4j.bench.driver;

import java.util.concurrent.ThreadFactory;

/** What only JDK 22 and later have. It is compiled apart, and so is found by name. */
interface NewerJdk {
  Table arena(int count, boolean shared);

  Table criticalMimalloc(int count);

  ThreadFactory virtualThreads();

  static NewerJdk load() {
    try {
      return Class.forName(NewerJdk.class.getPackageName() + ".Jdk22")
          .asSubclass(NewerJdk.class)
          .getDeclaredConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This needs benchmarks built and run with JDK 22 or newer", e);
    }
  }
}
