package io.github.slub4j.internal.profile;

import java.io.ByteArrayOutputStream;

/** A protocol buffer being written, or a packed list within one. */
final class Message {
  private static final int NUMBER = 0;
  private static final int BYTES = 2;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  Message pack(long number) {
    long rest = number;
    for (; rest >>> 7 != 0; rest >>>= 7) {
      out.write((int) rest | 0x80);
    }
    out.write((int) rest);
    return this;
  }

  Message number(int field, long number) {
    return pack((long) field << 3 | NUMBER).pack(number);
  }

  Message bytes(int field, byte[] bytes) {
    pack((long) field << 3 | BYTES).pack(bytes.length).out.writeBytes(bytes);
    return this;
  }

  Message nest(int field, Message inner) {
    return bytes(field, inner.toBytes());
  }

  byte[] toBytes() {
    return out.toByteArray();
  }
}
