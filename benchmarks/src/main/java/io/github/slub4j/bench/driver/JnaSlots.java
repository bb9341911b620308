package io.github.slub4j.bench.driver;

import com.sun.jna.Memory;

/** JNA's {@code Memory}, closed at once. */
final class JnaSlots implements Slots {
  private final Memory[] blocks;

  JnaSlots(int count) {
    blocks = new Memory[count];
  }

  @Override
  public void create(int slot, int size, long stamp) {
    blocks[slot] = new Memory(size);
    blocks[slot].setLong(0, stamp);
  }

  @Override
  public void touch(int slot, int offset) {
    blocks[slot].setByte(offset, (byte) 1);
  }

  @Override
  public void resize(int slot, int size) {
    try (Memory old = blocks[slot]) {
      long kept = Math.min(size, old.size());
      blocks[slot] = new Memory(size);
      blocks[slot].getByteBuffer(0, kept).put(old.getByteBuffer(0, kept));
    }
  }

  @Override
  public long destroy(int slot) {
    try (Memory block = blocks[slot]) {
      return block.getLong(0);
    }
  }
}
