package io.github.slub4j.netty;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabMemory;
import io.github.slub4j.internal.supply.Batch;
import io.github.slub4j.internal.supply.Supply;
import io.netty.buffer.AbstractReferenceCountedByteBuf;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A direct buffer over one block. The object is never recycled, so a reference kept past the last
 * release throws for good, and cannot reach the block's next owner.
 */
final class SlabByteBuf extends AbstractReferenceCountedByteBuf {
  private static final boolean LITTLE = ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN;

  /** The most that goes to or from a stream in one call. */
  private static final int STREAM_CHUNK = 64 << 10;

  private final SlabByteBufAllocator allocator;
  private final SlabMemory memory;

  /** Where its block goes back. */
  private Batch home;

  /* capacity <= room, the size of the block at address. The last release sets room to 0. */
  private long address;
  private int room;
  private int capacity;

  SlabByteBuf(SlabByteBufAllocator allocator, int capacity, int maxCapacity) {
    super(maxCapacity);
    Blocks blocks = allocator.blocks;
    this.allocator = allocator;
    this.memory = blocks.heap.memory();
    this.capacity = capacity;
    int column = Blocks.columnFor(capacity);
    this.room = blocks.roomFor(column, capacity);
    Batch batch = blocks.pool.batch(column);
    long block = batch.pop(0, null);
    if (block == 0) {
      batch = blocks.pool.supply(column).vacant;
      block = batch.supply.takeMissed(capacity, 0, null, true);
    }
    this.home = batch;
    this.address = block;
  }

  /** The reference count lets each block come here once. */
  @Override
  protected void deallocate() {
    room = 0;
    home.give(address);
  }

  @Override
  public int capacity() {
    return capacity;
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    try {
      if (newCapacity > room || (newCapacity < capacity && isTooRoomy(newCapacity))) {
        move(newCapacity);
      }
    } catch (OutOfSlabMemoryException e) {
      // For a smaller capacity, the old block serves as well.
      if (newCapacity > room) {
        throw Blocks.refused(e);
      }
    }
    capacity = newCapacity;
    trimIndicesToCapacity(newCapacity);
    return this;
  }

  /** A checked block's red zone must follow its capacity. */
  private boolean isTooRoomy(int newCapacity) {
    return room - newCapacity > SizeClasses.LARGEST || home.supply.isChecked();
  }

  /** If this is refused, the buffer stays as it was. */
  private void move(int newCapacity) {
    Blocks blocks = allocator.blocks;
    Batch oldHome = home;
    int newColumn = Blocks.columnFor(newCapacity);
    int newRoom = blocks.roomFor(newColumn, newCapacity);
    Supply supply = blocks.pool.supply(newColumn);
    int kept = Math.min(capacity, newCapacity);
    long old = address;
    boolean resized = Math.min(room, newCapacity) > SizeClasses.LARGEST;
    long moved =
        resized
            ? blocks.heap.reallocate(old, newCapacity)
            : supply.take(newCapacity, 0, null, true);
    if (!resized) {
      supply.source.windowOfNew(moved, newCapacity); // so that the copy needs no Java heap
      memory.copy(old, moved, kept);
    }
    home = supply.vacant;
    address = moved;
    room = newRoom;
    capacity = kept;
    if (!resized) {
      oldHome.give(old);
    }
  }

  @Override
  public int maxFastWritableBytes() {
    return Math.min(room, maxCapacity()) - writerIndex();
  }

  @Override
  public ByteBufAllocator alloc() {
    return allocator;
  }

  @Override
  @SuppressWarnings("deprecation") // Netty still requires it.
  public ByteOrder order() {
    return ByteOrder.BIG_ENDIAN;
  }

  @Override
  public @Nullable ByteBuf unwrap() {
    return null;
  }

  @Override
  public boolean isDirect() {
    return true;
  }

  @Override
  public boolean isContiguous() {
    return true;
  }

  @Override
  public boolean hasArray() {
    return false;
  }

  @Override
  public byte[] array() {
    throw noArray();
  }

  @Override
  public int arrayOffset() {
    throw noArray();
  }

  private static UnsupportedOperationException noArray() {
    return new UnsupportedOperationException("A direct buffer has no array. Check hasArray().");
  }

  @Override
  public boolean hasMemoryAddress() {
    return allocator.blocks.hasPointers;
  }

  @Override
  public long memoryAddress() {
    ensureAccessible();
    if (!hasMemoryAddress()) {
      throw new UnsupportedOperationException(
          "The Java engine's addresses are not pointers. Check hasMemoryAddress().");
    }
    return address;
  }

  /**
   * Netty's slices check only their own bounds, which may date from before a shrink, and its checks
   * can be turned off. Neither may let an access reach another block.
   */
  private long at(int index, int length) {
    return address + Objects.checkFromIndexSize(index, length, room);
  }

  private long checked(int index, int length) {
    checkIndex(index, length);
    return at(index, length);
  }

  @Override
  protected byte _getByte(int index) {
    return memory.getByte(address + Objects.checkIndex(index, room));
  }

  @Override
  protected short _getShort(int index) {
    return Short.reverseBytes(_getShortLE(index));
  }

  @Override
  protected short _getShortLE(int index) {
    short value = memory.getShort(at(index, Short.BYTES));
    return LITTLE ? value : Short.reverseBytes(value);
  }

  @Override
  protected int _getUnsignedMedium(int index) {
    return (_getByte(index) & 0xff) << 16 | (_getShort(index + 1) & 0xffff);
  }

  @Override
  protected int _getUnsignedMediumLE(int index) {
    return (_getByte(index) & 0xff) | (_getShortLE(index + 1) & 0xffff) << 8;
  }

  @Override
  protected int _getInt(int index) {
    return Integer.reverseBytes(_getIntLE(index));
  }

  @Override
  protected int _getIntLE(int index) {
    int value = memory.getInt(at(index, Integer.BYTES));
    return LITTLE ? value : Integer.reverseBytes(value);
  }

  @Override
  protected long _getLong(int index) {
    return Long.reverseBytes(_getLongLE(index));
  }

  @Override
  protected long _getLongLE(int index) {
    long value = memory.getLong(at(index, Long.BYTES));
    return LITTLE ? value : Long.reverseBytes(value);
  }

  @Override
  protected void _setByte(int index, int value) {
    memory.putByte(address + Objects.checkIndex(index, room), (byte) value);
  }

  @Override
  protected void _setShort(int index, int value) {
    _setShortLE(index, Short.reverseBytes((short) value));
  }

  @Override
  protected void _setShortLE(int index, int value) {
    memory.putShort(
        at(index, Short.BYTES), LITTLE ? (short) value : Short.reverseBytes((short) value));
  }

  @Override
  protected void _setMedium(int index, int value) {
    _setShort(index + 1, value);
    _setByte(index, value >>> 16);
  }

  @Override
  protected void _setMediumLE(int index, int value) {
    _setShortLE(index + 1, value >>> 8);
    _setByte(index, value);
  }

  @Override
  protected void _setInt(int index, int value) {
    _setIntLE(index, Integer.reverseBytes(value));
  }

  @Override
  protected void _setIntLE(int index, int value) {
    memory.putInt(at(index, Integer.BYTES), LITTLE ? value : Integer.reverseBytes(value));
  }

  @Override
  protected void _setLong(int index, long value) {
    _setLongLE(index, Long.reverseBytes(value));
  }

  @Override
  protected void _setLongLE(int index, long value) {
    memory.putLong(at(index, Long.BYTES), LITTLE ? value : Long.reverseBytes(value));
  }

  @Override
  public ByteBuf setZero(int index, int length) {
    memory.fill(checked(index, length), length, (byte) 0);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, byte[] target, int targetIndex, int length) {
    memory.getBytes(checked(index, length), target, targetIndex, length);
    return this;
  }

  @Override
  public ByteBuf setBytes(int index, byte[] source, int sourceIndex, int length) {
    memory.putBytes(checked(index, length), source, sourceIndex, length);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, ByteBuffer target) {
    target.put(nioBuffer(index, target.remaining()));
    return this;
  }

  @Override
  public ByteBuf setBytes(int index, ByteBuffer source) {
    nioBuffer(index, source.remaining()).put(source);
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, ByteBuf target, int targetIndex, int length) {
    checkDstIndex(index, length, targetIndex, target.capacity());
    if (target instanceof SlabByteBuf) {
      target.setBytes(targetIndex, this, index, length);
    } else if (target.hasArray()) {
      getBytes(index, target.array(), target.arrayOffset() + targetIndex, length);
    } else {
      target.setBytes(targetIndex, nioBuffer(index, length));
    }
    return this;
  }

  @Override
  public ByteBuf setBytes(int index, ByteBuf source, int sourceIndex, int length) {
    checkSrcIndex(index, length, sourceIndex, source.capacity());
    if (source instanceof SlabByteBuf other && other.memory == memory) {
      memory.copy(other.checked(sourceIndex, length), at(index, length), length);
    } else if (source.hasArray()) {
      setBytes(index, source.array(), source.arrayOffset() + sourceIndex, length);
    } else {
      source.getBytes(sourceIndex, nioBuffer(index, length));
    }
    return this;
  }

  @Override
  public ByteBuf getBytes(int index, OutputStream out, int length) throws IOException {
    checkIndex(index, length);
    byte[] chunk = new byte[Math.min(length, STREAM_CHUNK)];
    for (int done = 0; done < length; ) {
      int step = Math.min(chunk.length, length - done);
      getBytes(index + done, chunk, 0, step);
      out.write(chunk, 0, step);
      done += step;
    }
    return this;
  }

  @Override
  public int setBytes(int index, InputStream in, int length) throws IOException {
    checkIndex(index, length);
    // In one read, as Netty's own buffers do: callers count on a file or an array filling it.
    byte[] bytes = new byte[length];
    int count = in.read(bytes, 0, length);
    if (count > 0) {
      setBytes(index, bytes, 0, count);
    }
    return count;
  }

  @Override
  public int getBytes(int index, GatheringByteChannel out, int length) throws IOException {
    return out.write(nioBuffer(index, length));
  }

  @Override
  public int getBytes(int index, FileChannel out, long position, int length) throws IOException {
    return out.write(nioBuffer(index, length), position);
  }

  @Override
  public int setBytes(int index, ScatteringByteChannel in, int length) throws IOException {
    try {
      return in.read(nioBuffer(index, length));
    } catch (ClosedChannelException e) {
      return -1;
    }
  }

  @Override
  public int setBytes(int index, FileChannel in, long position, int length) throws IOException {
    try {
      return in.read(nioBuffer(index, length), position);
    } catch (ClosedChannelException e) {
      return -1;
    }
  }

  @Override
  public ByteBuf copy(int index, int length) {
    checkIndex(index, length);
    return allocator.directBuffer(length, maxCapacity()).writeBytes(this, index, length);
  }

  @Override
  public int nioBufferCount() {
    return 1;
  }

  @Override
  public ByteBuffer nioBuffer(int index, int length) {
    return memory.asByteBuffer(checked(index, length), length).order(ByteOrder.BIG_ENDIAN);
  }

  @Override
  public ByteBuffer[] nioBuffers(int index, int length) {
    return new ByteBuffer[] {nioBuffer(index, length)};
  }

  /** A new view each time: it costs little beside the I/O that follows, and no two can clash. */
  @Override
  public ByteBuffer internalNioBuffer(int index, int length) {
    return nioBuffer(index, length);
  }
}
