package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.access.Utf8;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Atomics;
import io.github.slub4j.internal.memory.Ranges;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.supply.Batch;
import io.github.slub4j.internal.supply.Source;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Off-heap bytes of a fixed size, from {@link SlabAllocator#buffer} or {@link
 * SlabAllocator#uninitializedBuffer}. Values are in the machine's byte order, and may lie at any
 * offset. The atomic accessors are named as {@link java.lang.invoke.VarHandle} names them, and
 * throw {@link IllegalArgumentException} unless they are aligned.
 *
 * <p>An access outside the buffer throws {@link IndexOutOfBoundsException} and changes nothing. One
 * after the close of the buffer or its heap throws {@link IllegalStateException}. Any thread may
 * use or close a buffer; {@link Handle} says what holds when the two race.
 */
public final class SlabBuffer extends Region implements AutoCloseable {
  // Final, so that even a buffer shared by a data race is seen fully bound.
  private final int size;

  /** From the start of the block to that of the buffer. */
  final int lead;

  /** Where it goes when closed. Racy: {@link #expose} changes it only to add checks. */
  private Batch home;

  /** Null if refused, unless that must throw. */
  static @Nullable SlabBuffer allocate(
      SlabAllocator heap, int size, boolean zeroed, boolean mustSucceed) {
    int column = heap.blocks.column(size, zeroed);
    int zeroes = zeroed ? size : 0;
    Batch batch = heap.blocks.pool.batch(column);
    long block = batch.pop(zeroes, null);
    boolean popped = block != 0;
    if (!popped) {
      batch = heap.blocks.pool.supply(column).vacant;
      if ((block = batch.supply.takeMissed(size, zeroes, null, mustSucceed)) == 0) {
        return null;
      }
    }
    try {
      Window window = popped ? batch.window() : heap.memory().window(block, size);
      // Read before the object exists, so that the JIT stores them with no barrier.
      Scope scope = heap.scope();
      ByteBuffer bytes = window.buffer();
      int base = window.offset(block);
      return new SlabBuffer(scope, bytes, base, block, size, batch);
    } catch (OutOfMemoryError noObject) {
      batch.give(block);
      throw noObject;
    }
  }

  private SlabBuffer(Scope scope, ByteBuffer window, int base, long block, int size, Batch home) {
    super(scope, window, base, block);
    this.size = size;
    this.lead = 0;
    this.home = home;
  }

  /**
   * Allocates with an alignment. The Java engine's addresses say nothing of where its buffers lie,
   * so there it takes more and skips some.
   */
  SlabBuffer(SlabAllocator heap, int size, int alignment) {
    this.size = size;
    this.home = heap.blocks.unbatched.vacant;
    Source source = heap.blocks.unbatched.source;
    boolean real = heap.heapEngine().traits().hasPointers();
    long span = real ? size : (long) size + alignment - 1;
    long block = source.take(span, real ? alignment : 0, span, null, true);
    bind(heap.scope(), source.windowOfNew(block, (int) span), block);
    this.lead = -window.alignmentOffset(base, alignment) & (alignment - 1);
    base += lead;
  }

  /** A slice. */
  private SlabBuffer(SlabBuffer parent, int start, int size) {
    this.size = size;
    this.home = parent.home;
    this.lead = parent.lead + (start - parent.base);
    bindWithin(parent, start);
  }

  /** A share. */
  private SlabBuffer(SlabBuffer other) {
    this.size = other.size;
    this.home = other.home.supply.source.unbatched.vacant;
    this.lead = other.lead;
    bindAsShare(other);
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
   * {@return the big-endian {@code short} at an offset}
   *
   * @param offset in bytes
   */
  public short getShortBigEndian(int offset) {
    short value = window.getShort(at(offset, Short.BYTES));
    return isBigEndian() ? value : Short.reverseBytes(value);
  }

  /**
   * Writes a big-endian {@code short}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putShortBigEndian(int offset, short value) {
    window.putShort(at(offset, Short.BYTES), isBigEndian() ? value : Short.reverseBytes(value));
  }

  /**
   * {@return the big-endian {@code int} at an offset}
   *
   * @param offset in bytes
   */
  public int getIntBigEndian(int offset) {
    int value = window.getInt(at(offset, Integer.BYTES));
    return isBigEndian() ? value : Integer.reverseBytes(value);
  }

  /**
   * Writes a big-endian {@code int}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putIntBigEndian(int offset, int value) {
    window.putInt(at(offset, Integer.BYTES), isBigEndian() ? value : Integer.reverseBytes(value));
  }

  /**
   * {@return the big-endian {@code long} at an offset}
   *
   * @param offset in bytes
   */
  public long getLongBigEndian(int offset) {
    long value = window.getLong(at(offset, Long.BYTES));
    return isBigEndian() ? value : Long.reverseBytes(value);
  }

  /**
   * Writes a big-endian {@code long}.
   *
   * @param offset in bytes
   * @param value what to write
   */
  public void putLongBigEndian(int offset, long value) {
    window.putLong(at(offset, Long.BYTES), isBigEndian() ? value : Long.reverseBytes(value));
  }

  /**
   * Reads UTF-8. Malformed bytes become U+FFFD.
   *
   * @param offset where to start
   * @param length the number of bytes
   * @return the text
   */
  public String getUtf8(int offset, int length) {
    return Utf8.decode(window, at(offset, length), length);
  }

  /**
   * Writes text as UTF-8, with no length and no terminator.
   *
   * @param offset where to start
   * @param text the text, with no half of a surrogate pair
   * @return the number of bytes written
   */
  public int putUtf8(int offset, String text) {
    byte[] bytes = Utf8.encode(text);
    window.put(at(offset, bytes.length), bytes);
    return bytes.length;
  }

  /**
   * Reads an {@code int} as a {@code volatile} field is read.
   *
   * @param offset in bytes, aligned to 4
   * @return its value
   */
  public int getVolatileInt(int offset) {
    return (int) Atomics.INTS.getVolatile(window, aligned(offset, Integer.BYTES));
  }

  /**
   * Reads an {@code int}, before all later reads and writes.
   *
   * @param offset in bytes, aligned to 4
   * @return its value
   */
  public int getAcquireInt(int offset) {
    return (int) Atomics.INTS.getAcquire(window, aligned(offset, Integer.BYTES));
  }

  /**
   * Writes an {@code int} as a {@code volatile} field is written.
   *
   * @param offset in bytes, aligned to 4
   * @param value what to write
   */
  public void setVolatileInt(int offset, int value) {
    Atomics.INTS.setVolatile(window, aligned(offset, Integer.BYTES), value);
  }

  /**
   * Writes an {@code int}, after all earlier reads and writes.
   *
   * @param offset in bytes, aligned to 4
   * @param value what to write
   */
  public void setReleaseInt(int offset, int value) {
    Atomics.INTS.setRelease(window, aligned(offset, Integer.BYTES), value);
  }

  /**
   * Replaces an {@code int} atomically, if it is as expected.
   *
   * @param offset in bytes, aligned to 4
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  public boolean compareAndSetInt(int offset, int expected, int value) {
    return Atomics.INTS.compareAndSet(window, aligned(offset, Integer.BYTES), expected, value);
  }

  /**
   * Adds to an {@code int} atomically.
   *
   * @param offset in bytes, aligned to 4
   * @param delta what to add
   * @return the value before
   */
  public int getAndAddInt(int offset, int delta) {
    return (int) Atomics.INTS.getAndAdd(window, aligned(offset, Integer.BYTES), delta);
  }

  /**
   * Replaces an {@code int} atomically.
   *
   * @param offset in bytes, aligned to 4
   * @param value what to write
   * @return the value before
   */
  public int getAndSetInt(int offset, int value) {
    return (int) Atomics.INTS.getAndSet(window, aligned(offset, Integer.BYTES), value);
  }

  /**
   * Reads a {@code long} as a {@code volatile} field is read.
   *
   * @param offset in bytes, aligned to 8
   * @return its value
   */
  public long getVolatileLong(int offset) {
    return (long) Atomics.LONGS.getVolatile(window, aligned(offset, Long.BYTES));
  }

  /**
   * Reads a {@code long}, before all later reads and writes.
   *
   * @param offset in bytes, aligned to 8
   * @return its value
   */
  public long getAcquireLong(int offset) {
    return (long) Atomics.LONGS.getAcquire(window, aligned(offset, Long.BYTES));
  }

  /**
   * Writes a {@code long} as a {@code volatile} field is written.
   *
   * @param offset in bytes, aligned to 8
   * @param value what to write
   */
  public void setVolatileLong(int offset, long value) {
    Atomics.LONGS.setVolatile(window, aligned(offset, Long.BYTES), value);
  }

  /**
   * Writes a {@code long}, after all earlier reads and writes.
   *
   * @param offset in bytes, aligned to 8
   * @param value what to write
   */
  public void setReleaseLong(int offset, long value) {
    Atomics.LONGS.setRelease(window, aligned(offset, Long.BYTES), value);
  }

  /**
   * Replaces a {@code long} atomically, if it is as expected.
   *
   * @param offset in bytes, aligned to 8
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  public boolean compareAndSetLong(int offset, long expected, long value) {
    return Atomics.LONGS.compareAndSet(window, aligned(offset, Long.BYTES), expected, value);
  }

  /**
   * Adds to a {@code long} atomically.
   *
   * @param offset in bytes, aligned to 8
   * @param delta what to add
   * @return the value before
   */
  public long getAndAddLong(int offset, long delta) {
    return (long) Atomics.LONGS.getAndAdd(window, aligned(offset, Long.BYTES), delta);
  }

  /**
   * Replaces a {@code long} atomically.
   *
   * @param offset in bytes, aligned to 8
   * @param value what to write
   * @return the value before
   */
  public long getAndSetLong(int offset, long value) {
    return (long) Atomics.LONGS.getAndSet(window, aligned(offset, Long.BYTES), value);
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
    return Checks.pointer(engine(), address + lead);
  }

  /** {@return whether the buffer and its heap are both still open} */
  public boolean isOpen() {
    return isLive();
  }

  /**
   * Ends this buffer, and frees the memory unless a {@linkplain #tryShare share} is still open. Of
   * several closes, racing or not, exactly one succeeds; the rest throw and free nothing. On a
   * {@linkplain #slice slice} it does nothing, and never throws.
   *
   * @throws IllegalStateException if the buffer or its heap is closed; or if native code or a
   *     channel is using its {@code MemorySegment} view, and then it stays open
   */
  @Override
  public void close() {
    if (closeAndIsLast()) {
      home.give(address);
    }
  }

  @Override
  public String toString() {
    return "SlabBuffer["
        + size
        + " bytes"
        + (state == PART ? ", slice" : "")
        + (isOpen() ? "]" : ", closed]");
  }

  /** Once its address is known outside, it might be freed there too: the close must check it. */
  void expose() {
    home = home.supply.source.unbatched.vacant;
  }

  HeapEngine engine() {
    return home.supply.source.heap;
  }

  /** Where a range lies in the window, once its bounds and the buffer's life are checked. */
  private int at(int offset, int length) {
    checkLive("read or write");
    return base + Objects.checkFromIndexSize(offset, length, size);
  }

  private int aligned(int offset, int width) {
    return Atomics.aligned(at(offset, width), width);
  }

  private static boolean isBigEndian() {
    return ByteOrder.nativeOrder().equals(ByteOrder.BIG_ENDIAN);
  }
}
