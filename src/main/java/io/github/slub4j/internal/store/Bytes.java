package io.github.slub4j.internal.store;

import io.github.slub4j.internal.memory.Window;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Copies to and from a caller's {@code byte[]} or {@code ByteBuffer}, with no object to wrap it.
 */
final class Bytes {
  private Bytes() {}

  static void write(Memory memory, long address, Object source, int offset, int length) {
    Window window = memory.window(address, length);
    if (source instanceof byte[] array) {
      window.buffer().put(window.offset(address), array, offset, length);
    } else if (source instanceof Parts parts) {
      parts.writeTo(window.buffer(), window.offset(address));
    } else {
      window.buffer().put(window.offset(address), (ByteBuffer) source, offset, length);
    }
  }

  static void read(Memory memory, long address, Object target, int offset, int length) {
    Window window = memory.window(address, length);
    if (target instanceof byte[] array) {
      window.buffer().get(window.offset(address), array, offset, length);
    } else {
      ((ByteBuffer) target).put(offset, window.buffer(), window.offset(address), length);
    }
  }

  static void clear(Object target, int offset, int length) {
    if (target instanceof byte[] array) {
      Arrays.fill(array, offset, offset + length, (byte) 0);
    } else {
      for (int at = offset; at < offset + length; at++) {
        ((ByteBuffer) target).put(at, (byte) 0);
      }
    }
  }
}
