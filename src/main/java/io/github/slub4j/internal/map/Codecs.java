package io.github.slub4j.internal.map;

import io.github.slub4j.Codec;
import java.nio.BufferOverflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Runs codecs, and has those that come with the library. */
@SuppressWarnings("ByteBufferBackingArray") // Only on buffers that are made here.
public final class Codecs {
  private Codecs() {}

  /** A codec that changes nothing, so a map copies straight to and from the arrays. */
  static boolean isBytes(Codec<?> codec) {
    return codec instanceof OfBytes;
  }

  /** That buffer or a new one, as a codec expects it: big-endian, from 0 to the size. */
  static ByteBuffer withRoom(ByteBuffer buffer, int size) {
    ByteBuffer roomy =
        size <= buffer.capacity()
            ? buffer
            : ByteBuffer.allocate(size > 1 << 16 ? size : Integer.highestOneBit(2 * size - 1));
    return roomy.clear().limit(size).order(ByteOrder.BIG_ENDIAN);
  }

  /** Returns that buffer or a larger one. Its position is the number of bytes. */
  static <T> ByteBuffer encode(Codec<T> codec, T object, ByteBuffer buffer) {
    int most = codec.maxSize(object);
    if (most < 0 || most > Probe.LARGEST_RECORD) {
      throw new IllegalArgumentException(
          "The codec's maxSize gave "
              + most
              + ", and an entry has 0 bytes to just under 2 GiB. Split a value that is so large.");
    }
    ByteBuffer target = withRoom(buffer, most);
    try {
      codec.encode(object, target);
    } catch (BufferOverflowException e) {
      throw new IllegalArgumentException(
          "The codec wrote more than the " + most + " bytes that its maxSize gave. Raise that.", e);
    }
    return target;
  }

  public static <T> byte[] toBytes(Codec<T> codec, T object) {
    ByteBuffer bytes = encode(codec, object, ByteBuffer.allocate(0));
    return Arrays.copyOf(bytes.array(), bytes.position());
  }

  public static <T> T decode(Codec<T> codec, ByteBuffer source) {
    T object = codec.decode(source);
    if (object == null) {
      throw new NullPointerException("The codec decoded null, which a map cannot hold.");
    }
    return object;
  }

  /** {@link Codec#BYTES}. */
  public static final class OfBytes implements Codec<byte[]> {
    @Override
    public int maxSize(byte[] value) {
      return value.length;
    }

    @Override
    public void encode(byte[] value, ByteBuffer target) {
      target.put(value);
    }

    @Override
    public byte[] decode(ByteBuffer source) {
      byte[] value = new byte[source.remaining()];
      source.get(value);
      return value;
    }
  }

  /** {@link Codec#LONG}. */
  public static final class OfLong implements Codec<Long> {
    @Override
    public int maxSize(Long value) {
      return Long.BYTES;
    }

    @Override
    public void encode(Long value, ByteBuffer target) {
      target.putLong(value);
    }

    @Override
    public Long decode(ByteBuffer source) {
      return source.getLong();
    }
  }

  /** {@link Codec#STRING}. The JDK's encoder would turn each unpaired surrogate into "?". */
  public static final class OfString implements Codec<String> {
    /** Up to here a generous bound costs less than counting. */
    private static final int SHORT = 4096;

    @Override
    public int maxSize(String text) {
      if (text.length() <= SHORT) {
        return 3 * text.length();
      }
      long size = text.length();
      for (int at = 0; at < text.length(); at++) {
        size += text.charAt(at) < 0x80 ? 0 : text.charAt(at) < 0x800 ? 1 : 2;
      }
      return (int) Math.min(size, Integer.MAX_VALUE);
    }

    @Override
    public void encode(String text, ByteBuffer target) {
      for (int at = 0; at < text.length(); ) {
        int point = text.codePointAt(at);
        at += Character.charCount(point);
        if (point < 0x80) {
          target.put((byte) point);
          continue;
        }
        int more = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
        target.put((byte) (0xff80 >> more | point >> (6 * more)));
        while (--more >= 0) {
          target.put((byte) (0x80 | (point >> (6 * more) & 0x3f)));
        }
      }
    }

    @Override
    public String decode(ByteBuffer source) {
      int size = source.remaining();
      if (source.hasArray()) {
        int start = source.arrayOffset() + source.position();
        String text = new String(source.array(), start, size, StandardCharsets.UTF_8);
        if (text.indexOf(0xfffd) < 0) { // or else the JDK may have replaced a surrogate
          source.position(source.limit());
          return text;
        }
      }
      StringBuilder text = new StringBuilder(size);
      while (source.hasRemaining()) {
        int first = source.get();
        int more = first >= 0 ? 0 : first < (byte) 0xe0 ? 1 : first < (byte) 0xf0 ? 2 : 3;
        int point = more == 0 ? first : first & (0x3f >> more);
        for (; more > 0; more--) {
          point = point << 6 | (source.get() & 0x3f);
        }
        text.appendCodePoint(point);
      }
      return text.toString();
    }
  }
}
