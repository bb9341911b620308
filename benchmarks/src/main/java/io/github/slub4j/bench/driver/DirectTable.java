package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.UnsafeCalls;
import java.nio.ByteBuffer;

/** {@code allocateDirect} at its best: each buffer is freed at once, not left to the collector. */
final class DirectTable implements Table {
  private final ByteBuffer[] buffers;

  DirectTable(int count) {
    buffers = new ByteBuffer[count];
  }

  @Override
  public void create(int entry, int size, long stamp) {
    buffers[entry] = ByteBuffer.allocateDirect(size).putLong(0, stamp);
  }

  @Override
  public void touch(int entry, int offset) {
    buffers[entry].put(offset, (byte) 1);
  }

  @Override
  public void resize(int entry, int size) {
    ByteBuffer old = buffers[entry];
    buffers[entry] = ByteBuffer.allocateDirect(size).put(0, old, 0, Math.min(size, old.capacity()));
    UnsafeCalls.clean(old);
  }

  @Override
  public long destroy(int entry) {
    long stamp = buffers[entry].getLong(0);
    UnsafeCalls.clean(buffers[entry]);
    return stamp;
  }
}
