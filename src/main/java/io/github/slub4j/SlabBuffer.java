package io.github.slub4j;

import io.github.slub4j.internal.access.Checks;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Ranges;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.memory.Zeroes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Off-heap bytes of a fixed size, from {@link SlabAllocator#buffer}. Values are in the machine's
 * byte order, and may lie at any offset. The atomic accessors are named as {@link
 * java.lang.invoke.VarHandle} names them, and throw {@link IllegalArgumentException} unless they
 * are aligned.
 *
 * <p>An access outside the buffer throws {@link IndexOutOfBoundsException} and changes nothing. One
 * after the close of the buffer or its heap throws {@link IllegalStateException}. Any thread may
 * use or close a buffer; {@link Handle} says what holds when the two race.
 */
public final class SlabBuffer extends BufferFormats implements AutoCloseable {
  private static final int OPEN = 1;

  // Final, so that even a buffer shared by a data race is seen fully bound.
  final SlabAllocator heap;
  private final int size;

  /** Where it goes when closed. Racy, but any value is safe. */
  private Batches batches;

  private SlabBuffer(
      SlabAllocator heap, Batches batches, Window window, long address, int size, int lead) {
    bind(heap.scope(), window, address, OPEN);
    this.base += lead;
    this.heap = heap;
    this.batches = batches;
    this.size = size;
  }

  /** A slice. */
  private SlabBuffer(SlabBuffer parent, int start, int size) {
    bindWithin(parent, start, OPEN);
    this.heap = parent.heap;
    this.batches = Batches.NONE;
    this.size = size;
  }

  /** A share. */
  private SlabBuffer(SlabBuffer other) {
    bindAsShare(other, OPEN);
    this.heap = other.heap;
    this.batches = Batches.NONE;
    this.size = other.size;
  }

  /** Null if refused, unless that must throw. */
  static @Nullable SlabBuffer allocate(SlabAllocator heap, int size, boolean mustSucceed) {
    Batches batches = heap.batches.of(size);
    boolean large = size > Zeroes.WORTHWHILE;
    long batched = batches.pop();
    long address = batched != 0 ? batched : heap.allocateForBuffer(size, large, mustSucceed);
    if (address == 0) {
      return null;
    }
    boolean cleared = false;
    try {
      Window window = heap.memory().window(address, Math.max(size, Long.BYTES));
      if (!large) {
        window.clear(address, size);
      }
      cleared = true;
      return new SlabBuffer(heap, batches, window, address, size, 0);
    } catch (Throwable e) {
      if (cleared && e instanceof OutOfMemoryError) {
        heap.free(address); // there is stack for a call, but no room for a stray
        throw e;
      }
      synchronized (heap.strays) {
        heap.strays.list = new Object[] {heap.strays.list, new long[] {address}};
      }
      throw e;
    }
  }

  /**
   * The Java engine's addresses say nothing of where its buffers lie, so there it takes more and
   * skips some.
   */
  static SlabBuffer allocateAligned(SlabAllocator heap, int size, int alignment) {
    boolean real = heap.heapEngine().hasPointers();
    long span = real ? size : (long) size + alignment - 1;
    long address = heap.allocateAs(span, real ? alignment : 0, HeapEngine.ANY_NODE, true);
    try {
      Window window = heap.memory().window(address, (int) span);
      int lead =
          -window.buffer().alignmentOffset(window.offset(address), alignment) & (alignment - 1);
      return new SlabBuffer(heap, Batches.NONE, window, address, size, lead);
    } catch (Throwable e) {
      synchronized (heap.strays) {
        heap.strays.list = new Object[] {heap.strays.list, new long[] {address}};
      }
      throw e;
    }
  }

  /** {@return the size in bytes, as asked for} */
  public int size() {
    return size;
  }

  /**
   * {@return the {@code byte} at an offset}
   *
   * @param offset in bytes
   */
  public byte getByte(int offset) {
    return window.get(at(offset, Byte.BYTES));
  }

  /**
   * Writes a {@code byte}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putByte(int offset, byte value) {
    window.put(at(offset, Byte.BYTES), value);
  }

  /**
   * {@return the {@code short} at an offset}
   *
   * @param offset in bytes
   */
  public short getShort(int offset) {
    return window.getShort(at(offset, Short.BYTES));
  }

  /**
   * Writes a {@code short}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putShort(int offset, short value) {
    window.putShort(at(offset, Short.BYTES), value);
  }

  /**
   * {@return the {@code char} at an offset}
   *
   * @param offset in bytes
   */
  public char getChar(int offset) {
    return window.getChar(at(offset, Character.BYTES));
  }

  /**
   * Writes a {@code char}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putChar(int offset, char value) {
    window.putChar(at(offset, Character.BYTES), value);
  }

  /**
   * {@return the {@code int} at an offset}
   *
   * @param offset in bytes
   */
  public int getInt(int offset) {
    return window.getInt(at(offset, Integer.BYTES));
  }

  /**
   * Writes an {@code int}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putInt(int offset, int value) {
    window.putInt(at(offset, Integer.BYTES), value);
  }

  /**
   * {@return the {@code long} at an offset}
   *
   * @param offset in bytes
   */
  public long getLong(int offset) {
    return window.getLong(at(offset, Long.BYTES));
  }

  /**
   * Writes a {@code long}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putLong(int offset, long value) {
    window.putLong(at(offset, Long.BYTES), value);
  }

  /**
   * {@return the {@code float} at an offset}
   *
   * @param offset in bytes
   */
  public float getFloat(int offset) {
    return window.getFloat(at(offset, Float.BYTES));
  }

  /**
   * Writes a {@code float}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putFloat(int offset, float value) {
    window.putFloat(at(offset, Float.BYTES), value);
  }

  /**
   * {@return the {@code double} at an offset}
   *
   * @param offset in bytes
   */
  public double getDouble(int offset) {
    return window.getDouble(at(offset, Double.BYTES));
  }

  /**
   * Writes a {@code double}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putDouble(int offset, double value) {
    window.putDouble(at(offset, Double.BYTES), value);
  }

  /**
   * Copies bytes out.
   *
   * @param offset where to start in this buffer
   * @param target filled completely
   */
  public void getBytes(int offset, byte[] target) {
    getBytes(offset, target, 0, target.length);
  }

  /**
   * Copies bytes out, to a range of an array.
   *
   * @param offset where to start in this buffer
   * @param target the array
   * @param targetOffset where to start in it
   * @param length the number of bytes
   */
  public void getBytes(int offset, byte[] target, int targetOffset, int length) {
    window.get(at(offset, length), target, targetOffset, length);
  }

  /**
   * Copies bytes in.
   *
   * @param offset where to start in this buffer
   * @param source copied completely
   */
  public void putBytes(int offset, byte[] source) {
    putBytes(offset, source, 0, source.length);
  }

  /**
   * Copies bytes in, from a range of an array.
   *
   * @param offset where to start in this buffer
   * @param source the array
   * @param sourceOffset where to start in it
   * @param length the number of bytes
   */
  public void putBytes(int offset, byte[] source, int sourceOffset, int length) {
    window.put(at(offset, length), source, sourceOffset, length);
  }

  /**
   * Copies bytes in from a buffer of any heap. The ranges may overlap.
   *
   * @param offset where to start in this buffer
   * @param source the buffer, which may be this one
   * @param sourceOffset where to start in it
   * @param length the number of bytes
   */
  public void putBytes(int offset, SlabBuffer source, int sourceOffset, int length) {
    window.put(at(offset, length), source.window, source.at(sourceOffset, length), length);
  }

  /**
   * Copies bytes out.
   *
   * @param offset where to start in this buffer
   * @param target filled from its position to its limit, where its position then is
   */
  public void getBytes(int offset, ByteBuffer target) {
    int length = target.remaining();
    target.put(target.position(), window, at(offset, length), length).position(target.limit());
  }

  /**
   * Copies bytes in.
   *
   * @param offset where to start in this buffer
   * @param source copied from its position to its limit, where its position then is
   */
  public void putBytes(int offset, ByteBuffer source) {
    int length = source.remaining();
    window.put(at(offset, length), source, source.position(), length);
    source.position(source.limit());
  }

  /**
   * Sets every byte of a range.
   *
   * @param offset where to start
   * @param length the number of bytes
   * @param value the value of each
   */
  public void fill(int offset, int length, byte value) {
    Ranges.fill(window, at(offset, length), length, value);
  }

  /**
   * Compares two ranges as unsigned bytes, as {@code memcmp} does.
   *
   * @param offset where to start in this buffer
   * @param other a buffer of any heap
   * @param otherOffset where to start in it
   * @param length the number of bytes
   * @return negative if this range sorts first, positive if the other does, and 0 if they are equal
   */
  public int compare(int offset, SlabBuffer other, int otherOffset, int length) {
    ByteBuffer ours = window.slice(at(offset, length), length);
    ByteBuffer theirs = other.window.slice(other.at(otherOffset, length), length);
    int first = ours.mismatch(theirs);
    return first < 0 ? 0 : Byte.compareUnsigned(ours.get(first), theirs.get(first));
  }

  /**
   * Makes a buffer over a range of this one, with no copy. It ends with this one. It owns no
   * memory, so closing it does nothing.
   *
   * @param offset where it starts
   * @param length its size
   * @return the slice
   */
  public SlabBuffer slice(int offset, int length) {
    return new SlabBuffer(this, at(offset, length), length);
  }

  /**
   * Makes another owner of the same bytes, which stay until the last owner is closed. This is safe
   * even while another thread closes this buffer. A share of a slice keeps all of the parent's
   * memory.
   *
   * @return a share, which must be closed once, on any thread; or null if this buffer is closed
   */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public @Nullable SlabBuffer tryShare() {
    ((SlabBuffer) whole()).expose(); // a share may give the address away
    SlabBuffer share = new SlabBuffer(this);
    return share.join(this) ? share : null;
  }

  /**
   * Makes a direct {@code ByteBuffer} over the same memory, which channels read and write with no
   * copy.
   *
   * <p>A {@code ByteBuffer} cannot be revoked. One that outlives this buffer does not throw: it
   * reads and writes the bytes where the buffer was, whoever has them now. It cannot crash the JVM
   * or touch the Java heap. So finish with it, and with asynchronous I/O on it, before closing. On
   * JDK 22 and later, {@code SlabSegments.view(buffer).asByteBuffer()} gives one that does throw.
   *
   * @return a new view at position 0, in the machine's byte order
   */
  public ByteBuffer asByteBuffer() {
    checkLive("make a view");
    return window.slice(base, size).order(ByteOrder.nativeOrder());
  }

  /**
   * {@return the buffer's address for native code, valid until it is closed}
   *
   * @throws UnsupportedOperationException on {@link Engine#JAVA}, which has no pointers
   */
  public long address() {
    checkLive("take the address");
    ((SlabBuffer) whole()).expose();
    return Checks.pointer(heap.heapEngine(), start());
  }

  /** {@return whether the buffer and its heap are both still open} */
  public boolean isOpen() {
    return isLive();
  }

  /**
   * Ends this buffer, and frees the memory unless a {@linkplain #tryShare share} is still open. Of
   * several closes, racing or not, exactly one succeeds; the rest throw and free nothing.
   *
   * @throws IllegalStateException if the buffer or its heap is closed; or if native code or a
   *     channel is using its {@code MemorySegment} view, and then it stays open
   */
  @Override
  public void close() {
    if (!release()) {
      return;
    }
    Throwable failure;
    try {
      failure = batches.push(address, holder) ? null : heap.tryFree(address);
    } catch (Error e) {
      synchronized (heap.strays) {
        heap.strays.list = new Object[] {heap.strays.list, new long[] {address}};
      }
      throw e;
    }
    if (failure != null) {
      Failures.<RuntimeException>throwAsItIs(failure);
    }
  }

  @Override
  public String toString() {
    return "SlabBuffer["
        + size
        + " bytes"
        + (whole().equals(this) ? "" : ", slice")
        + (isOpen() ? "]" : ", closed]");
  }

  /** Once its address is known outside, it might be freed there too: the close must check it. */
  void expose() {
    if (!batches.equals(Batches.NONE)) {
      batches = Batches.NONE;
    }
  }

  @Override
  int at(int offset, int length) {
    checkLive("read or write");
    return base + Objects.checkFromIndexSize(offset, length, size);
  }
}
