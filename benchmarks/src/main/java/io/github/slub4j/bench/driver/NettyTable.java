package io.github.slub4j.bench.driver;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Direct buffers from a Netty allocator. */
class NettyTable implements Table {
  private final ByteBufAllocator allocator;
  private final ByteBuf[] buffers;

  NettyTable(ByteBufAllocator allocator, int count) {
    this.allocator = allocator;
    buffers = new ByteBuf[count];
  }

  @Override
  public void create(int entry, int size, long stamp) {
    buffers[entry] = allocate(size).setLongLE(0, stamp);
  }

  ByteBuf allocate(int size) {
    return allocator.directBuffer(size);
  }

  @Override
  public void touch(int entry, int offset) {
    buffers[entry].setByte(offset, 1);
  }

  @Override
  public void resize(int entry, int size) {
    buffers[entry].capacity(size);
  }

  @Override
  public long destroy(int entry) {
    ByteBuf buffer = buffers[entry];
    long stamp = buffer.getLongLE(0);
    buffer.release();
    return stamp;
  }

  /**
   * Zeroes each buffer, for equal work beside ours. Like ours, it copies all but a few zeroes in.
   */
  static final class Zeroed extends NettyTable {
    private static final int SHORT = 64;
    private static final byte[] ZEROES = new byte[32 << 10];

    Zeroed(ByteBufAllocator allocator, int count) {
      super(allocator, count);
    }

    @Override
    ByteBuf allocate(int size) {
      ByteBuf buffer = super.allocate(size);
      return size <= SHORT || size > ZEROES.length
          ? buffer.setZero(0, size)
          : buffer.setBytes(0, ZEROES, 0, size);
    }
  }
}
