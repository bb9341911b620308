package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.UnsafeCalls;
import java.nio.ByteBuffer;

/** {@code allocateDirect} at its best: each buffer is freed at once, not left to the collector. */
final class DirectSlots implements Slots {
  private final ByteBuffer[] buffers;

  DirectSlots(int count) {
    buffers = new ByteBuffer[count];
  }

  @Override
  public void create(int slot, int size, long stamp) {
    buffers[slot] = ByteBuffer.allocateDirect(size).putLong(0, stamp);
  }

  @Override
  public void touch(int slot, int offset) {
    buffers[slot].put(offset, (byte) 1);
  }

  @Override
  public void resize(int slot, int size) {
    ByteBuffer old = buffers[slot];
    buffers[slot] = ByteBuffer.allocateDirect(size).put(0, old, 0, Math.min(size, old.capacity()));
    UnsafeCalls.clean(old);
  }

  @Override
  public long destroy(int slot) {
    long stamp = buffers[slot].getLong(0);
    UnsafeCalls.clean(buffers[slot]);
    return stamp;
  }
}
