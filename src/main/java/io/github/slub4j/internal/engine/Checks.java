package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Errors;
import java.nio.charset.StandardCharsets;

/** Argument checks, made once for both engines. Each returns the value that it checked. */
public final class Checks {
  private static final int MAX_NAME_BYTES = 255;

  private Checks() {}

  public static long blockSize(long size) {
    if (size < 0 || size > HeapEngine.MAX_BLOCK) {
      throw badSize("A block", 0, HeapEngine.MAX_BLOCK, size);
    }
    return size;
  }

  public static long objectSize(long size) {
    if (size < 1 || size > HeapEngine.MAX_OBJECT) {
      throw badSize("An object", 1, HeapEngine.MAX_OBJECT, size);
    }
    return size;
  }

  public static long alignment(long align) {
    if (align < 1 || align > HeapEngine.MAX_OBJECT || Long.bitCount(align) != 1) {
      throw new IllegalArgumentException(
          "An alignment must be a power of two, at most 1 GiB, not " + align + ".");
    }
    return align;
  }

  public static long positive(String what, long bytes) {
    if (bytes <= 0) {
      throw new IllegalArgumentException(
          "The " + what + " must be a positive number of bytes, not " + bytes + ".");
    }
    return bytes;
  }

  public static long pointer(HeapEngine heap, long address) {
    if (!heap.traits().hasPointers()) {
      throw new UnsupportedOperationException(
          "This needs a real pointer, and the heap runs on Engine.JAVA, which has none. Build it"
              + " with engine(Engine.NATIVE), which says why if the native library cannot load.");
    }
    return address;
  }

  public static String cacheName(String name) {
    byte[] utf8 = name.getBytes(StandardCharsets.UTF_8);
    if (utf8.length == 0
        || utf8.length > MAX_NAME_BYTES
        || name.indexOf(0) >= 0
        || !name.equals(new String(utf8, StandardCharsets.UTF_8))) {
      throw new IllegalArgumentException(
          "A cache name must be 1 to 255 bytes of UTF-8 with no NUL, not "
              + Errors.quote(name)
              + ".");
    }
    return name;
  }

  private static IllegalArgumentException badSize(String what, long min, long max, long size) {
    return new IllegalArgumentException(
        what
            + " must have a size from "
            + min
            + " to "
            + Errors.bytes(max)
            + ", not "
            + size
            + " bytes.");
  }
}
