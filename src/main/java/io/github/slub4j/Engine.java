package io.github.slub4j;

/** The implementation behind a heap. */
public enum Engine {
  /** The C core, on Linux. Addresses are real pointers, which native code can use. */
  NATIVE,
  /** The same algorithm in Java, on any platform. Addresses mean something only to their heap. */
  JAVA
}
