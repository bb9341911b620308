package io.github.slub4j;

import io.github.slub4j.internal.map.Codecs;
import java.nio.ByteBuffer;

/**
 * Turns the keys or the values of a {@link BlobMap} into bytes, and back. To the map, two objects
 * are equal when their bytes are. So a key's codec must always give equal keys the same bytes.
 *
 * <pre>{@code
 * Codec<UUID> ids = new Codec<>() {
 *   public int maxSize(UUID id) { return 16; }
 *   public void encode(UUID id, ByteBuffer out) {
 *     out.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
 *   }
 *   public UUID decode(ByteBuffer in) { return new UUID(in.getLong(), in.getLong()); }
 * };
 * }</pre>
 *
 * <p>Many threads may call a codec at once, with no lock held. The buffer is big-endian, has an
 * array, and is only lent for the call. If a codec throws, the map's method throws the same and has
 * changed nothing.
 *
 * @param <T> the type of the objects, which are never null
 */
@SuppressWarnings("ClassInitializationDeadlock") // With no default method, this cannot deadlock.
public interface Codec<T> {
  /** Arrays, as they are. */
  Codec<byte[]> BYTES = new Codecs.OfBytes();

  /** Eight bytes, big-endian. */
  Codec<Long> LONG = new Codecs.OfLong();

  /** UTF-8, in which an unpaired surrogate takes three bytes. So every string comes back whole. */
  Codec<String> STRING = new Codecs.OfString();

  /**
   * {@return at least the number of bytes that {@link #encode} will write}
   *
   * @param object the key or value
   */
  int maxSize(T object);

  /**
   * Writes an object. The bytes before the buffer's final position are kept.
   *
   * @param object the key or value
   * @param target a buffer at position 0, with room for {@link #maxSize} bytes
   */
  void encode(T object, ByteBuffer target);

  /**
   * Reads an object.
   *
   * @param source a buffer at position 0, with just the bytes that {@link #encode} wrote
   * @return the key or value, which must not refer to the buffer or its array
   */
  T decode(ByteBuffer source);
}
