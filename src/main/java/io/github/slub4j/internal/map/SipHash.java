package io.github.slub4j.internal.map;

import java.nio.ByteBuffer;
import java.security.SecureRandom;

/**
 * SipHash-1-3 (Aumasson and Bernstein). Without the secret, no one can choose keys that collide.
 */
record SipHash(long secret0, long secret1) {
  static SipHash withNewSecret() {
    SecureRandom random = new SecureRandom();
    return new SipHash(random.nextLong(), random.nextLong());
  }

  /** Of the first bytes of a buffer, which must be little-endian. */
  long of(ByteBuffer bytes, int length) {
    long v0 = secret0 ^ 0x736f6d6570736575L;
    long v1 = secret1 ^ 0x646f72616e646f6dL;
    long v2 = secret0 ^ 0x6c7967656e657261L;
    long v3 = secret1 ^ 0x7465646279746573L;
    int words = length >>> 3;
    long last = (long) length << 56;
    for (int at = words << 3; at < length; at++) {
      last |= (bytes.get(at) & 0xffL) << (at << 3);
    }
    // A round for each word and for the last, and then three with no input.
    for (int round = 0; round < words + 4; round++) {
      long word = round < words ? bytes.getLong(round << 3) : round == words ? last : 0;
      v3 ^= word;
      v0 += v1;
      v2 += v3;
      v1 = Long.rotateLeft(v1, 13) ^ v0;
      v3 = Long.rotateLeft(v3, 16) ^ v2;
      v0 = Long.rotateLeft(v0, 32) + v3;
      v2 += v1;
      v1 = Long.rotateLeft(v1, 17) ^ v2;
      v3 = Long.rotateLeft(v3, 21) ^ v0;
      v2 = Long.rotateLeft(v2, 32) ^ (round == words ? 0xff : 0);
      v0 ^= word;
    }
    return v0 ^ v1 ^ v2 ^ v3;
  }
}
