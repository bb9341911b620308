package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;

/**
 * Fills a range of a buffer, or copies it to or from an array of primitives. The caller has checked
 * the bounds.
 */
public final class Ranges {
  private static final int FILL_CHUNK = 4096;
  private static final int SHORT_FILL = 256;

  private Ranges() {}

  public static void get(ByteBuffer buffer, int start, Object array, int offset, int length) {
    if (array instanceof byte[] bytes) {
      buffer.get(start, bytes, offset, length);
      return;
    }
    for (int i = 0; i < length; i++) {
      if (array instanceof long[] longs) {
        longs[offset + i] = buffer.getLong(start + i * Long.BYTES);
      } else if (array instanceof int[] ints) {
        ints[offset + i] = buffer.getInt(start + i * Integer.BYTES);
      } else if (array instanceof double[] doubles) {
        doubles[offset + i] = buffer.getDouble(start + i * Double.BYTES);
      } else if (array instanceof float[] floats) {
        floats[offset + i] = buffer.getFloat(start + i * Float.BYTES);
      } else if (array instanceof short[] shorts) {
        shorts[offset + i] = buffer.getShort(start + i * Short.BYTES);
      } else if (array instanceof char[] chars) {
        chars[offset + i] = buffer.getChar(start + i * Character.BYTES);
      } else {
        ((boolean[]) array)[offset + i] = buffer.get(start + i) != 0;
      }
    }
  }

  public static void put(ByteBuffer buffer, int start, Object array, int offset, int length) {
    if (array instanceof byte[] bytes) {
      buffer.put(start, bytes, offset, length);
      return;
    }
    for (int i = 0; i < length; i++) {
      if (array instanceof long[] longs) {
        buffer.putLong(start + i * Long.BYTES, longs[offset + i]);
      } else if (array instanceof int[] ints) {
        buffer.putInt(start + i * Integer.BYTES, ints[offset + i]);
      } else if (array instanceof double[] doubles) {
        buffer.putDouble(start + i * Double.BYTES, doubles[offset + i]);
      } else if (array instanceof float[] floats) {
        buffer.putFloat(start + i * Float.BYTES, floats[offset + i]);
      } else if (array instanceof short[] shorts) {
        buffer.putShort(start + i * Short.BYTES, shorts[offset + i]);
      } else if (array instanceof char[] chars) {
        buffer.putChar(start + i * Character.BYTES, chars[offset + i]);
      } else {
        buffer.put(start + i, (byte) (((boolean[]) array)[offset + i] ? 1 : 0));
      }
    }
  }

  /** Writes the start by hand, then lets the JVM's bulk copy repeat it. */
  public static void fill(ByteBuffer buffer, int start, int length, byte value) {
    long word = (value & 0xffL) * 0x0101010101010101L;
    int head = Math.min(length, SHORT_FILL);
    int done = 0;
    for (; done <= head - Long.BYTES; done += Long.BYTES) {
      buffer.putLong(start + done, word);
    }
    for (; done < head; done++) {
      buffer.put(start + done, value);
    }
    while (done < length) {
      int step = Math.min(Math.min(done, FILL_CHUNK), length - done);
      buffer.put(start + done, buffer, start, step);
      done += step;
    }
  }
}
