package io.github.slub4j;

import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.store.Store;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Values of any size behind {@code long} references, with no Java object for each. Only the store
 * knows where a value lies, so it can move values together, and its memory follows what is live. It
 * does that by itself: in the background, before it grows, and before its heap refuses.
 *
 * <pre>{@code
 * try (BlobStore store = heap.store("values").build()) {
 *   long ref = store.put(bytes);
 *   byte[] copy = store.get(ref);
 *   store.free(ref);
 * }
 * }</pre>
 *
 * <p>Any thread may call any method, and readers take no lock. A read that races with a free or a
 * move gives the right bytes, or says that the value is <em>gone</em>. So does a reference that has
 * been freed or made up, but for odds of 1 in 2<sup>28</sup>. Any use after the close of the store
 * or its heap throws {@link IllegalStateException}.
 */
public final class BlobStore implements AutoCloseable {
  private final SlabAllocator heap;
  private final Store store;

  private BlobStore(SlabAllocator heap, Store store) {
    this.heap = heap;
    this.store = store;
    heap.roster.add(store, Roster.Member.of(store, null));
  }

  /**
   * Stores a copy of an array.
   *
   * @param value the bytes
   * @return its reference, never 0
   */
  public long put(byte[] value) {
    return put(value, 0, value.length);
  }

  /**
   * Stores a copy of a range of an array.
   *
   * @param source the array
   * @param offset where to start in it
   * @param length the number of bytes
   * @return its reference, never 0
   */
  public long put(byte[] source, int offset, int length) {
    return put(source, Objects.checkFromIndexSize(offset, length, source.length), length, true);
  }

  /**
   * Stores a copy of a buffer's remaining bytes. Once they are stored, its position is past them.
   *
   * @param source the buffer
   * @return its reference, never 0
   */
  public long put(ByteBuffer source) {
    return put(source, true);
  }

  /**
   * Stores, unless that is refused, a copy of an array.
   *
   * @param value the bytes
   * @return its reference, or 0 if a limit or the system refuses
   */
  public long tryPut(byte[] value) {
    return tryPut(value, 0, value.length);
  }

  /**
   * Stores, unless that is refused, a copy of a range of an array.
   *
   * @param source the array
   * @param offset where to start in it
   * @param length the number of bytes
   * @return its reference, or 0 if a limit or the system refuses
   */
  public long tryPut(byte[] source, int offset, int length) {
    return put(source, Objects.checkFromIndexSize(offset, length, source.length), length, false);
  }

  /**
   * Stores, unless that is refused, a copy of a buffer's remaining bytes. Once they are stored, its
   * position is past them.
   *
   * @param source the buffer
   * @return its reference, or 0 if a limit or the system refuses
   */
  public long tryPut(ByteBuffer source) {
    return put(source, false);
  }

  /**
   * Reads a whole value.
   *
   * @param ref any value
   * @return a copy, or null if the value is gone
   */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public byte @Nullable [] get(long ref) {
    int size = size(ref);
    if (size == Store.GONE) {
      return null;
    }
    byte[] value = new byte[size];
    return store.read(ref, 0, value, 0, size) == Store.GONE ? null : value;
  }

  /**
   * Reads into an array, up to the end of the value, and makes no garbage.
   *
   * @param ref any value
   * @param offset where to start in the value; past its size is an {@link
   *     IndexOutOfBoundsException}
   * @param target the array, whose range may be zeroed if the value is gone
   * @param targetOffset where to start in it
   * @param length the most bytes to read
   * @return the number of bytes read, or -1 if the value is gone
   */
  public int get(long ref, int offset, byte[] target, int targetOffset, int length) {
    Objects.checkFromIndexSize(targetOffset, length, target.length);
    return read(ref, offset, target, targetOffset, length);
  }

  /**
   * Reads into a buffer in the same way, and moves its position past the bytes read.
   *
   * @param ref any value
   * @param offset where to start in the value
   * @param target the buffer, whose remaining bytes are the most to read
   * @return the number of bytes read, or -1 if the value is gone
   */
  public int get(long ref, int offset, ByteBuffer target) {
    int count = read(ref, offset, target, target.position(), target.remaining());
    target.position(target.position() + Math.max(count, 0));
    return count;
  }

  /**
   * Tells a value's size.
   *
   * @param ref any value
   * @return its bytes, or -1 if it is gone
   */
  public int size(long ref) {
    return store.read(ref, 0, null, 0, 0);
  }

  /**
   * Frees a value.
   *
   * @param ref any value
   * @return true for exactly one caller, and false if the value is gone
   */
  public boolean free(long ref) {
    return store.free(ref) != Store.GONE;
  }

  /** Moves values together now, and gives the room that this frees back to the heap. */
  public void compact() {
    store.compact();
  }

  /**
   * {@return the statistics, in which the live objects and bytes are the values, and the wasted
   * bytes include the table of references; the counts of slabs and calls are 0}
   */
  public SlabStats stats() {
    store.checkOpen();
    return new SlabStats(store.stats());
  }

  /** {@return the store's name} */
  public String name() {
    return store.name;
  }

  /** {@return whether neither the store nor its heap has been closed} */
  public boolean isOpen() {
    return store.isOpen();
  }

  /**
   * Releases the store with all its values, and reports those as leaks.
   *
   * @throws IllegalStateException if it is closed already, or a callback of its heap is the caller
   */
  @Override
  public void close() {
    heap.closeStore(store);
  }

  @Override
  public String toString() {
    return "BlobStore[" + Errors.quote(name()) + (isOpen() ? "]" : ", closed]");
  }

  private int read(long ref, int offset, Object target, int targetOffset, int most) {
    int size = store.read(ref, offset, target, targetOffset, most);
    return size == Store.GONE ? size : Math.min(most, size - offset);
  }

  private long put(ByteBuffer source, boolean mustSucceed) {
    int end = source.limit();
    long ref = put(source, source.position(), source.remaining(), mustSucceed);
    if (ref != 0) {
      source.position(end);
    }
    return ref;
  }

  private long put(Object source, int offset, int size, boolean mustSucceed) {
    long result = store.put(source, offset, size);
    if (result < 0) {
      return result; // a reference
    }
    return heap.reclaimer.forValue(
        store, size, result, mustSucceed, () -> store.put(source, offset, size));
  }

  /** The settings of a store. */
  public static final class Builder {
    private final SlabAllocator heap;
    private final String name;
    private long limit = Long.MAX_VALUE;

    Builder(SlabAllocator heap, String name) {
      this.heap = heap;
      this.name = Checks.cacheName(name);
    }

    /**
     * Bounds the bytes that the store holds, with its table. The default is no limit but the
     * heap's.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder limit(long bytes) {
      limit = Checks.positive("limit", bytes);
      return this;
    }

    /** {@return a new store, which is closed with its heap if not before} */
    public BlobStore build() {
      return new BlobStore(heap, heap.openStore("Store", name, limit));
    }
  }
}
