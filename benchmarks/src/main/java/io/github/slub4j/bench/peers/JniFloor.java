package io.github.slub4j.bench.peers;

/** JNI calls that do nothing. */
public final class JniFloor {
  static {
    System.load(Libraries.named("libfloor.so").toString());
  }

  private JniFloor() {}

  public static native long allocate(long size);

  public static native void free(long address);
}
