package io.github.slub4j.internal.map;

import io.github.slub4j.Codec;
import io.github.slub4j.internal.store.Parts;
import io.github.slub4j.internal.store.Store;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What one call on a map works with: a key, the value to write, and the record that was found.
 *
 * <pre>
 *   record   the key's size (2 bytes) | key | value
 * </pre>
 */
@SuppressWarnings({"serial", "ByteBufferBackingArray"}) // Its buffers are whole arrays of its own.
public final class Probe extends Spares.Spare implements Parts {
  public static final int HEADER = Character.BYTES;
  public static final int LARGEST_KEY = Character.MAX_VALUE;
  public static final int LARGEST_RECORD = Integer.MAX_VALUE - 8;

  /** A value of up to this size is read along with its key. */
  private static final int SHORT_VALUE = 2048;

  /** A larger buffer is dropped after the call. */
  private static final int LARGEST_KEPT = 64 << 10;

  /** A key's bytes as an object. */
  record Key(long hash, ByteBuffer bytes) {
    @Override
    public int hashCode() {
      return Long.hashCode(hash);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && bytes.equals(key.bytes);
    }
  }

  /** The reference of the record that was last found, or 0. */
  public long found;

  /** The value does not depend on the key's old one, which may therefore go first to make room. */
  public boolean supersedes;

  /** The low bits are 0: see {@link Page#HASH}. */
  long hash;

  /** Many keys may have been given this hash, so a new entry must be the only one with it. */
  boolean wantsOwnHash;

  /** A reference that no slot has, and that the call must free; or 0. */
  long unowned;

  private ByteBuffer key = ByteBuffer.allocate(64);
  private int keySize;

  /** What codecs write values to, and read them from. */
  private ByteBuffer coded = ByteBuffer.allocate(64);

  /** The value to write: a range of a {@code byte[]} or of a {@code ByteBuffer}. */
  private Object value = key;

  private int valueOffset;
  private int valueSize;

  /** The start of the record that was last read. */
  private byte[] head = {};

  private int headSize;
  private int foundSize;

  <T> void setKey(Codec<T> codec, T object, SipHash hasher) {
    key = Codecs.encode(codec, Objects.requireNonNull(object, "key"), key);
    hashKey(key.position(), hasher);
  }

  /** The hash is that of another number. */
  void setKey(long number, long hashed, SipHash hasher) {
    key.clear().order(ByteOrder.BIG_ENDIAN).putLong(0, hashed);
    hashKey(Long.BYTES, hasher);
    key.order(ByteOrder.BIG_ENDIAN).putLong(0, number);
    wantsOwnHash = hashed != number;
  }

  private void hashKey(int size, SipHash hasher) {
    keySize = size;
    hash = hasher.of(key.clear().order(ByteOrder.LITTLE_ENDIAN), size) & Page.HASH;
  }

  Key copyOfKey() {
    return new Key(hash, ByteBuffer.wrap(Arrays.copyOf(key.array(), keySize)));
  }

  /** It lasts until the next value is decoded. */
  public <T> void setValue(Codec<T> codec, T object) {
    if (Codecs.isBytes(codec)) {
      byte[] bytes = (byte[]) object;
      setValue(bytes, 0, bytes.length);
    } else {
      coded = Codecs.encode(codec, object, coded);
      setValue(coded.array(), 0, coded.position());
    }
  }

  public void setValue(Object source, int offset, int size) {
    value = source;
    valueOffset = offset;
    valueSize = size;
  }

  int keySize() {
    return keySize;
  }

  long recordSize() {
    return (long) HEADER + keySize + valueSize;
  }

  @Override
  public void writeTo(ByteBuffer window, int offset) {
    window.put(offset, (byte) keySize).put(offset + 1, (byte) (keySize >>> 8));
    window.put(offset + HEADER, key.array(), 0, keySize);
    if (value instanceof byte[] array) {
      window.put(offset + HEADER + keySize, array, valueOffset, valueSize);
    } else {
      window.put(offset + HEADER + keySize, (ByteBuffer) value, valueOffset, valueSize);
    }
  }

  static int keySizeOf(byte[] record) {
    return (record[0] & 0xff) | (record[1] & 0xff) << 8;
  }

  /** Before any lock is taken, so that {@link #readHead} makes no object. */
  void prepareToRead() {
    if (head.length < HEADER + keySize + SHORT_VALUE) {
      head = new byte[HEADER + 2 * keySize + SHORT_VALUE];
    }
  }

  /** Reads as much of a record as would be its key, or a short value too. False if it is gone. */
  boolean readHead(Store store, long ref, boolean withValue) {
    int most = HEADER + keySize + (withValue ? SHORT_VALUE : 0);
    foundSize = store.read(ref, 0, head, 0, most);
    headSize = Math.min(most, foundSize);
    return foundSize != Store.GONE;
  }

  boolean headHasKey() {
    return keySizeOf(head) == keySize
        && Arrays.equals(head, HEADER, HEADER + keySize, key.array(), 0, keySize);
  }

  /** The size of the value that was found. */
  public int foundSize() {
    return foundSize - HEADER - keySize;
  }

  /** To a {@code byte[]} or {@code ByteBuffer} with room. False if the value has gone meanwhile. */
  boolean copyFound(Store store, Object target, int offset) {
    int start = HEADER + keySize;
    if (headSize < foundSize) {
      return store.read(found, start, target, offset, foundSize()) != Store.GONE;
    }
    if (target instanceof byte[] array) {
      System.arraycopy(head, start, array, offset, foundSize());
    } else {
      ((ByteBuffer) target).put(offset, head, start, foundSize());
    }
    return true;
  }

  /** Null if the value has gone meanwhile. */
  @SuppressWarnings("unchecked")
  <T> @Nullable T decodeFound(Store store, Codec<T> codec) {
    int size = foundSize();
    if (Codecs.isBytes(codec)) {
      if (headSize == foundSize) {
        return (T) Arrays.copyOfRange(head, foundSize - size, foundSize);
      }
      byte[] bytes = new byte[size];
      return copyFound(store, bytes, 0) ? (T) bytes : null;
    }
    coded = Codecs.withRoom(coded, size);
    return copyFound(store, coded.array(), 0) ? Codecs.decode(codec, coded) : null;
  }

  @Override
  public void close() {
    value = key;
    supersedes = false;
    wantsOwnHash = false;
    if (Math.max(coded.capacity(), Math.max(key.capacity(), head.length)) <= LARGEST_KEPT) {
      super.close();
    } else {
      head = new byte[0];
      value = key = coded = ByteBuffer.wrap(head); // it stays lent, and so is replaced
    }
  }
}
