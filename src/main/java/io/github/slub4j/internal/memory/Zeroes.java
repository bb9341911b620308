package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;

/** Clears memory from Java, which for small objects costs less than a call into the engine. */
public final class Zeroes {
  /** Above this the engine does better, since it knows which pages are fresh. */
  public static final int WORTHWHILE = 8 << 10;

  private static final int BULK = 128;
  private static final byte[] ZEROES = new byte[WORTHWHILE];

  private Zeroes() {}

  /** Writes no byte outside the range: a red zone may begin at the next. */
  static void clear(ByteBuffer window, int start, int length) {
    int end = start + length;
    if (length > BULK) {
      int done = 0;
      for (; length - done > ZEROES.length; done += ZEROES.length) {
        window.put(start + done, ZEROES, 0, ZEROES.length);
      }
      window.put(start + done, ZEROES, 0, length - done);
    } else if (length >= Long.BYTES) {
      for (int at = start; at < end - Long.BYTES; at += Long.BYTES) {
        window.putLong(at, 0);
      }
      window.putLong(end - Long.BYTES, 0);
    } else {
      for (int at = start; at < end; at++) {
        window.put(at, (byte) 0);
      }
    }
  }
}
