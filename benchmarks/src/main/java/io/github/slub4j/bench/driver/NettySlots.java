package io.github.slub4j.bench.driver;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Direct buffers from a Netty allocator. */
final class NettySlots implements Slots {
  private final ByteBufAllocator allocator;
  private final ByteBuf[] buffers;

  NettySlots(ByteBufAllocator allocator, int count) {
    this.allocator = allocator;
    buffers = new ByteBuf[count];
  }

  @Override
  public void create(int slot, int size, long stamp) {
    buffers[slot] = allocator.directBuffer(size).setLongLE(0, stamp);
  }

  @Override
  public void touch(int slot, int offset) {
    buffers[slot].setByte(offset, 1);
  }

  @Override
  public void resize(int slot, int size) {
    buffers[slot].capacity(size);
  }

  @Override
  public long destroy(int slot) {
    ByteBuf buffer = buffers[slot];
    long stamp = buffer.getLongLE(0);
    buffer.release();
    return stamp;
  }
}
