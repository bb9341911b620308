package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A direct buffer over a range of a heap's addresses, in native byte order. All threads share it,
 * so use only its absolute methods. Its memory stays mapped whatever is freed or closed.
 *
 * <p>It is a record because the JIT folds the fields of a constant one, such as {@link #POINTERS}.
 *
 * @param base the address of the buffer's first byte
 * @param byPointer whether single words go through {@link Pointers}, and not the buffer
 */
public record Window(long base, long size, ByteBuffer buffer, boolean byPointer) {
  /** Holds no range, not even an empty one. */
  public static final Window NONE = new Window(0, -1, ByteBuffer.allocateDirect(0), false);

  /** Where those are usable, it reaches any single word of a native heap, and nothing longer. */
  public static final Window POINTERS = new Window(0, -1, NONE.buffer, true);

  /** Every range of at most this many bytes inside a block lies in one shared window. */
  public static final int SPAN = 1 << 30;

  /** Up to here, {@link #clearWords} writes single words. */
  public static final int SHORT = 64;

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

  // The next five check nothing: the caller has made sure that this window holds the range.

  public long getLong(long address) {
    return byPointer
        ? Pointers.getLong(address)
        : (long) Atomics.LONGS.get(buffer, offset(address));
  }

  public void putLong(long address, long value) {
    if (byPointer) {
      Pointers.putLong(address, value);
    } else {
      Atomics.LONGS.set(buffer, offset(address), value);
    }
  }

  public boolean compareAndSet(long address, long expected, long value) {
    return byPointer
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

  /** Clears whole words, at least one, and the first one last. */
  public void clearWords(long address, int length) {
    long end = address + ((length + 7) & -8);
    if (length > SHORT) {
      clear(address + 8, (int) (end - address - 8));
    } else if (length > 32) {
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
    putLong(address, 0);
  }

  /** Whether the range lies inside. The length is not negative. */
  public boolean holds(long address, int length) {
    long offset = address - base;
    return offset >= 0 && offset <= size - length;
  }
}
