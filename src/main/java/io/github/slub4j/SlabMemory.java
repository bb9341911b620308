package io.github.slub4j;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Atomics;
import io.github.slub4j.internal.memory.Ranges;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/**
 * Reads and writes a heap's memory by address, in native byte order and at any alignment. Accesses
 * are plain, but for the atomic ones, which are named as {@link java.lang.invoke.VarHandle} names
 * them and throw {@link IllegalArgumentException} unless they are aligned.
 *
 * <p>An access outside the heap throws {@link IllegalArgumentException}, and one after the heap is
 * closed {@link IllegalStateException}. The bounds of single blocks are not checked: an overrun can
 * damage other data in the heap, but cannot kill the JVM.
 */
public final class SlabMemory {
  private final HeapEngine heap;

  // The native heap's first window, which is all that most heaps have. Any value read is safe.
  private Window first = Window.NONE;

  SlabMemory(HeapEngine heap) {
    this.heap = heap;
  }

  /**
   * Reads one {@code byte}.
   *
   * @param address where to read
   * @return the value
   */
  public byte getByte(long address) {
    Window window = window(address, Byte.BYTES);
    return window.buffer().get(window.offset(address));
  }

  /**
   * Writes one {@code byte}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putByte(long address, byte value) {
    Window window = window(address, Byte.BYTES);
    window.buffer().put(window.offset(address), value);
  }

  /**
   * Reads one {@code short}.
   *
   * @param address where to read
   * @return the value
   */
  public short getShort(long address) {
    Window window = window(address, Short.BYTES);
    return window.buffer().getShort(window.offset(address));
  }

  /**
   * Writes one {@code short}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putShort(long address, short value) {
    Window window = window(address, Short.BYTES);
    window.buffer().putShort(window.offset(address), value);
  }

  /**
   * Reads one {@code char}.
   *
   * @param address where to read
   * @return the value
   */
  public char getChar(long address) {
    Window window = window(address, Character.BYTES);
    return window.buffer().getChar(window.offset(address));
  }

  /**
   * Writes one {@code char}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putChar(long address, char value) {
    Window window = window(address, Character.BYTES);
    window.buffer().putChar(window.offset(address), value);
  }

  /**
   * Reads one {@code int}.
   *
   * @param address where to read
   * @return the value
   */
  public int getInt(long address) {
    Window window = window(address, Integer.BYTES);
    return window.buffer().getInt(window.offset(address));
  }

  /**
   * Writes one {@code int}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putInt(long address, int value) {
    Window window = window(address, Integer.BYTES);
    window.buffer().putInt(window.offset(address), value);
  }

  /**
   * Reads one {@code long}.
   *
   * @param address where to read
   * @return the value
   */
  public long getLong(long address) {
    Window window = window(address, Long.BYTES);
    return window.buffer().getLong(window.offset(address));
  }

  /**
   * Writes one {@code long}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putLong(long address, long value) {
    Window window = window(address, Long.BYTES);
    window.buffer().putLong(window.offset(address), value);
  }

  /**
   * Reads one {@code float}.
   *
   * @param address where to read
   * @return the value
   */
  public float getFloat(long address) {
    Window window = window(address, Float.BYTES);
    return window.buffer().getFloat(window.offset(address));
  }

  /**
   * Writes one {@code float}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putFloat(long address, float value) {
    Window window = window(address, Float.BYTES);
    window.buffer().putFloat(window.offset(address), value);
  }

  /**
   * Reads one {@code double}.
   *
   * @param address where to read
   * @return the value
   */
  public double getDouble(long address) {
    Window window = window(address, Double.BYTES);
    return window.buffer().getDouble(window.offset(address));
  }

  /**
   * Writes one {@code double}.
   *
   * @param address where to write
   * @param value the value
   */
  public void putDouble(long address, double value) {
    Window window = window(address, Double.BYTES);
    window.buffer().putDouble(window.offset(address), value);
  }

  /**
   * Copies from the heap to an array.
   *
   * @param address where to read
   * @param target the array
   * @param offset where to start in the array
   * @param length the number of bytes
   * @throws IndexOutOfBoundsException if the range is not in the array
   */
  public void getBytes(long address, byte[] target, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, target.length);
    Window window = window(address, length);
    window.buffer().get(window.offset(address), target, offset, length);
  }

  /**
   * Copies from an array to the heap.
   *
   * @param address where to write
   * @param source the array
   * @param offset where to start in the array
   * @param length the number of bytes
   * @throws IndexOutOfBoundsException if the range is not in the array
   */
  public void putBytes(long address, byte[] source, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, source.length);
    Window window = window(address, length);
    window.buffer().put(window.offset(address), source, offset, length);
  }

  /**
   * Copies within the heap. The ranges may overlap.
   *
   * @param source where to read
   * @param target where to write
   * @param length the number of bytes
   */
  public void copy(long source, long target, long length) {
    checkRange(source, length);
    checkRange(target, length);
    for (long done = 0; done < length; done += Window.SPAN) {
      int step = step(length - done);
      // Towards higher addresses the end goes first, so that no byte is overwritten unread.
      long at = target > source ? length - done - step : done;
      window(source + at, step).copy(source + at, window(target + at, step), target + at, step);
    }
  }

  /**
   * Sets every byte of a range.
   *
   * @param address where to start
   * @param length the number of bytes
   * @param value the value of each
   */
  public void fill(long address, long length, byte value) {
    checkRange(address, length);
    for (long done = 0; done < length; done += Window.SPAN) {
      int step = step(length - done);
      Window window = window(address + done, step);
      Ranges.fill(window.buffer(), window.offset(address + done), step, value);
    }
  }

  /**
   * Views a range as a direct buffer, which channels read and write without a copy. The view must
   * not be used once its block is freed: it would reach whatever the memory holds next.
   *
   * @param address where the view starts
   * @param length its capacity
   * @return a new view in native byte order
   */
  public ByteBuffer asByteBuffer(long address, int length) {
    checkLength(length);
    Window window = window(address, length);
    return window.buffer().slice(window.offset(address), length).order(ByteOrder.nativeOrder());
  }

  /**
   * Reads an {@code int} as a {@code volatile} field is read.
   *
   * @param address aligned to 4
   * @return its value
   */
  public int getVolatileInt(long address) {
    Window window = window(address, Integer.BYTES);
    return (int)
        Atomics.INTS.getVolatile(
            window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES));
  }

  /**
   * Reads an {@code int}, before all later reads and writes.
   *
   * @param address aligned to 4
   * @return its value
   */
  public int getAcquireInt(long address) {
    Window window = window(address, Integer.BYTES);
    return (int)
        Atomics.INTS.getAcquire(
            window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES));
  }

  /**
   * Writes an {@code int} as a {@code volatile} field is written.
   *
   * @param address aligned to 4
   * @param value what to write
   */
  public void setVolatileInt(long address, int value) {
    Window window = window(address, Integer.BYTES);
    Atomics.INTS.setVolatile(
        window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES), value);
  }

  /**
   * Writes an {@code int}, after all earlier reads and writes.
   *
   * @param address aligned to 4
   * @param value what to write
   */
  public void setReleaseInt(long address, int value) {
    Window window = window(address, Integer.BYTES);
    Atomics.INTS.setRelease(
        window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES), value);
  }

  /**
   * Replaces an {@code int} atomically, if it is as expected.
   *
   * @param address aligned to 4
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  public boolean compareAndSetInt(long address, int expected, int value) {
    Window window = window(address, Integer.BYTES);
    return Atomics.INTS.compareAndSet(
        window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES), expected, value);
  }

  /**
   * Adds to an {@code int} atomically.
   *
   * @param address aligned to 4
   * @param delta what to add
   * @return the value before
   */
  public int getAndAddInt(long address, int delta) {
    Window window = window(address, Integer.BYTES);
    return (int)
        Atomics.INTS.getAndAdd(
            window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES), delta);
  }

  /**
   * Replaces an {@code int} atomically.
   *
   * @param address aligned to 4
   * @param value what to write
   * @return the value before
   */
  public int getAndSetInt(long address, int value) {
    Window window = window(address, Integer.BYTES);
    return (int)
        Atomics.INTS.getAndSet(
            window.buffer(), Atomics.aligned(window.offset(address), Integer.BYTES), value);
  }

  /**
   * Reads a {@code long} as a {@code volatile} field is read.
   *
   * @param address aligned to 8
   * @return its value
   */
  public long getVolatileLong(long address) {
    Window window = window(address, Long.BYTES);
    return (long)
        Atomics.LONGS.getVolatile(
            window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES));
  }

  /**
   * Reads a {@code long}, before all later reads and writes.
   *
   * @param address aligned to 8
   * @return its value
   */
  public long getAcquireLong(long address) {
    Window window = window(address, Long.BYTES);
    return (long)
        Atomics.LONGS.getAcquire(
            window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES));
  }

  /**
   * Writes a {@code long} as a {@code volatile} field is written.
   *
   * @param address aligned to 8
   * @param value what to write
   */
  public void setVolatileLong(long address, long value) {
    Window window = window(address, Long.BYTES);
    Atomics.LONGS.setVolatile(
        window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES), value);
  }

  /**
   * Writes a {@code long}, after all earlier reads and writes.
   *
   * @param address aligned to 8
   * @param value what to write
   */
  public void setReleaseLong(long address, long value) {
    Window window = window(address, Long.BYTES);
    Atomics.LONGS.setRelease(
        window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES), value);
  }

  /**
   * Replaces a {@code long} atomically, if it is as expected.
   *
   * @param address aligned to 8
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  public boolean compareAndSetLong(long address, long expected, long value) {
    Window window = window(address, Long.BYTES);
    return Atomics.LONGS.compareAndSet(
        window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES), expected, value);
  }

  /**
   * Adds to a {@code long} atomically.
   *
   * @param address aligned to 8
   * @param delta what to add
   * @return the value before
   */
  public long getAndAddLong(long address, long delta) {
    Window window = window(address, Long.BYTES);
    return (long)
        Atomics.LONGS.getAndAdd(
            window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES), delta);
  }

  /**
   * Replaces a {@code long} atomically.
   *
   * @param address aligned to 8
   * @param value what to write
   * @return the value before
   */
  public long getAndSetLong(long address, long value) {
    Window window = window(address, Long.BYTES);
    return (long)
        Atomics.LONGS.getAndSet(
            window.buffer(), Atomics.aligned(window.offset(address), Long.BYTES), value);
  }

  /** As {@link HeapEngine#window}, in fewer steps. */
  Window window(long address, int length) {
    Window window = first;
    return window.holds(address, length) ? window : otherWindow(address, length);
  }

  @SuppressWarnings("ReferenceEquality")
  private Window otherWindow(long address, int length) {
    Window window = heap.window(address, length);
    // A window with the same base is longer, since the reservation has grown.
    if ((first == Window.NONE || first.base() == window.base()) && heap.traits().hasPointers()) {
      remember(window);
    }
    return window;
  }

  private synchronized void remember(Window window) {
    if (heap.isOpen()) {
      first = window;
    }
  }

  /** Once the heap has closed. */
  synchronized void forget() {
    first = Window.NONE;
  }

  /** Checks all of a range before any of it is written. */
  private void checkRange(long address, long length) {
    checkLength(length);
    long done = 0;
    do {
      window(address + done, step(length - done));
      done += Window.SPAN;
    } while (done < length);
  }

  private static void checkLength(long length) {
    if (length < 0 || length > HeapEngine.MAX_BLOCK) {
      throw new IllegalArgumentException(
          "A length must be from 0 to "
              + Errors.bytes(HeapEngine.MAX_BLOCK)
              + ", not "
              + length
              + ".");
    }
  }

  private static int step(long remaining) {
    return (int) Math.min(remaining, Window.SPAN);
  }
}
