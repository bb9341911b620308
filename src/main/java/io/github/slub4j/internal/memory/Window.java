package io.github.slub4j.internal.memory;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A direct buffer over a range of a heap's addresses, in native byte order. All threads share it,
 * so use only its absolute methods. Its memory stays mapped whatever is freed or closed.
 */
public final class Window {
  /** Holds no range, not even an empty one. */
  public static final Window NONE = new Window();

  /** Every range of at most this many bytes inside a block lies in one shared window. */
  public static final int SPAN = 1 << 30;

  /** Up to here, a few overlapping stores clear a range faster than a loop or a copy. */
  private static final int SHORT = 64;

  private final boolean byPointer;
  private final long base;
  private final long size;
  private final ByteBuffer buffer;

  /** For made-up addresses. */
  public Window(long base, ByteBuffer buffer) {
    this(base, buffer, false);
  }

  /** For real ones, whose memory is never unmapped. */
  public static Window ofPointers(long base, ByteBuffer buffer) {
    return new Window(base, buffer, Pointers.usable());
  }

  private Window(long base, ByteBuffer buffer, boolean byPointer) {
    this.byPointer = byPointer;
    this.base = base;
    this.size = buffer.capacity();
    this.buffer = buffer.order(ByteOrder.nativeOrder());
  }

  private Window() {
    this.byPointer = false;
    this.base = 0;
    this.size = -1;
    this.buffer = ByteBuffer.allocateDirect(0);
  }

  /** The address of the buffer's first byte. */
  public long base() {
    return base;
  }

  public ByteBuffer buffer() {
    return buffer;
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
    return byPointer ? Pointers.getLong(address) : buffer.getLong(offset(address));
  }

  public void putLong(long address, long value) {
    if (byPointer) {
      Pointers.putLong(address, value);
    } else {
      buffer.putLong(offset(address), value);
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
    if (length < Long.BYTES || length > SHORT) {
      Zeroes.clear(buffer, offset(address), length);
      return;
    }
    long end = address + length;
    putLong(address, 0);
    putLong(end - 8, 0);
    if (length > 16) {
      putLong(address + 8, 0);
      putLong(end - 16, 0);
    }
    if (length > 32) {
      putLong(address + 16, 0);
      putLong(address + 24, 0);
      putLong(end - 32, 0);
      putLong(end - 24, 0);
    }
  }

  /** Whether the range lies inside. The length is not negative. */
  public boolean holds(long address, int length) {
    long offset = address - base;
    return offset >= 0 && offset <= size - length;
  }
}
