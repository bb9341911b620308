package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;

/** Clears memory from Java, which for small objects costs less than a call into the engine. */
public final class Zeroes {
  /** Above this the engine does better, since it knows which pages are fresh. */
  public static final int WORTHWHILE = 8 << 10;

  private static final byte[] ZEROES = new byte[WORTHWHILE];

  private Zeroes() {}

  /** Mostly one copy. Shorter ways for small sizes lose more on mixed sizes than they gain. */
  static void clear(ByteBuffer window, int start, int length) {
    if (length <= WORTHWHILE) {
      window.put(start, ZEROES, 0, length);
    } else {
      for (int done = 0; done < length; done += WORTHWHILE) {
        window.put(start + done, ZEROES, 0, Math.min(length - done, WORTHWHILE));
      }
    }
  }
}
