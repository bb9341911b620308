package io.github.slub4j.bench.driver;

import com.sun.jna.Memory;

/** JNA's {@code Memory}, closed at once. */
final class JnaTable implements Table {
  private final Memory[] blocks;

  JnaTable(int count) {
    blocks = new Memory[count];
  }

  @Override
  public void create(int entry, int size, long stamp) {
    blocks[entry] = new Memory(size);
    blocks[entry].setLong(0, stamp);
  }

  @Override
  public void touch(int entry, int offset) {
    blocks[entry].setByte(offset, (byte) 1);
  }

  @Override
  public void resize(int entry, int size) {
    try (Memory old = blocks[entry]) {
      long kept = Math.min(size, old.size());
      blocks[entry] = new Memory(size);
      blocks[entry].getByteBuffer(0, kept).put(old.getByteBuffer(0, kept));
    }
  }

  @Override
  public long destroy(int entry) {
    try (Memory block = blocks[entry]) {
      return block.getLong(0);
    }
  }
}
