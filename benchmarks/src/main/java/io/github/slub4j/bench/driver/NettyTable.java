package io.github.slub4j.bench.driver;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Direct buffers from a Netty allocator. */
final class NettyTable implements Table {
  private final ByteBufAllocator allocator;
  private final ByteBuf[] buffers;

  NettyTable(ByteBufAllocator allocator, int count) {
    this.allocator = allocator;
    buffers = new ByteBuf[count];
  }

  @Override
  public void create(int entry, int size, long stamp) {
    buffers[entry] = allocator.directBuffer(size).setLongLE(0, stamp);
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
}
