package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A direct buffer over a range of a heap's addresses, in native byte order. All threads share it,
 * so use only its absolute methods. Its memory stays mapped whatever is freed or closed.
 *
 * @param base the address of the buffer's first byte
 * @param byPointer whether single words go through {@link Pointers}, and not the buffer
 */
public record Window(long base, long size, ByteBuffer buffer, boolean byPointer) {
  /** Holds no range, not even an empty one. */
  public static final Window NONE = new Window(0, -1, ByteBuffer.allocateDirect(0), false);

  /**
   * Where pointers are usable, it reaches the first {@link #SHORT} bytes of any object of a native
   * heap. The JIT folds its fields, since it is a constant record.
   */
  public static final Window POINTERS = new Window(0, Long.MAX_VALUE, NONE.buffer, true);

  public static final int SHORT = 64;

  /** Every range of at most this many bytes inside a block lies in one shared window. */
  public static final int SPAN = 1 << 30;

  /** Spares an older JDK the test of {@code byPointer}. */
  private static final boolean POINTERS_EXIST = Runtime.version().feature() >= 22;

  /** For made-up addresses. */
  public Window(long base, ByteBuffer buffer) {
    this(base, buffer.capacity(), buffer.order(ByteOrder.nativeOrder()), false);
  }

  /** For real ones, whose memory is never unmapped. */
  public static Window ofPointers(long base, ByteBuffer buffer) {
    return new Window(
        base, buffer.capacity(), buffer.order(ByteOrder.nativeOrder()), Pointers.usable());
  }

  /** By identity: a buffer's own {@code equals} would read all its bytes. */
  @Override
  public boolean equals(Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }

  /** Where an address that this window holds lies in the buffer. */
  public int offset(long address) {
    return (int) (address - base);
  }

  /** The address, if {@link Pointers} can reach it; else 0. */
  public long pointer(long address) {
    return byPointer ? address : 0;
  }

  // The next six check nothing: the caller has made sure that this window holds the range.

  public long getLong(long address) {
    return (POINTERS_EXIST && byPointer)
        ? Pointers.getLong(address)
        : (long) Atomics.LONGS.get(buffer, offset(address));
  }

  public void putLong(long address, long value) {
    if (POINTERS_EXIST && byPointer) {
      Pointers.putLong(address, value);
    } else {
      Atomics.LONGS.set(buffer, offset(address), value);
    }
  }

  public boolean compareAndSet(long address, long expected, long value) {
    return (POINTERS_EXIST && byPointer)
        ? Pointers.compareAndSet(address, expected, value)
        : Atomics.LONGS.compareAndSet(buffer, offset(address), expected, value);
  }

  /** Copies to a range that the target holds. The two may overlap. */
  public void copy(long from, Window target, long to, int length) {
    target.buffer.put(target.offset(to), buffer, offset(from), length);
  }

  /** Writes no byte outside the range: a red zone may begin at the next. */
  public void clear(long address, int length) {
    Zeroes.clear(buffer, offset(address), length);
  }

  /**
   * Clears whole words, at least one. One copy is best for mixed sizes, on which a processor cannot
   * predict the tests below. Single words are best for the one size of a typed cache, and for 33 to
   * 64 bytes.
   */
  public void clearWords(long address, int length) {
    int whole = (length + Long.BYTES - 1) & -Long.BYTES;
    boolean oneLine = POINTERS_EXIST && byPointer && ((length - 33) & -32) == 0;
    if (size != POINTERS.size && length > 0 && !oneLine) {
      clear(address, whole);
      return;
    }
    putLong(address, 0);
    long end = address + whole;
    if (length > 32) {
      putLong(address + 8, 0);
      putLong(address + 16, 0);
      putLong(address + 24, 0);
      putLong(end - 32, 0);
      putLong(end - 24, 0);
      putLong(end - 16, 0);
      putLong(end - 8, 0);
    } else if (length > 8) {
      putLong(address + 8, 0);
      putLong(address + (length > 24 ? 16 : 8), 0);
      putLong(end - 8, 0);
    }
  }

  /** Whether {@link #getLong} and {@link #putLong} serve an address in a live block of the heap. */
  public boolean reaches(long address) {
    return (POINTERS_EXIST && byPointer) || holds(address, Long.BYTES);
  }

  /** Whether the range lies inside. The length is not negative. */
  public boolean holds(long address, int length) {
    long offset = address - base;
    long last = size - length;
    return (offset | last | (last - offset)) >= 0; // the difference alone could overflow
  }
}
