package io.github.slub4j;

/** How Java reaches a heap's fast path. */
public enum Binding {
  /** Critical downcalls of the foreign function API, on JDK 22 and later. */
  FFM,
  /** JNI calls. */
  JNI,
  /** No native call is made: the engine is {@link Engine#JAVA}. */
  NONE
}
