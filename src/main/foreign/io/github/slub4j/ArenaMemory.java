package io.github.slub4j;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.supply.Supply;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Memory that an arena frees when it closes. It exists before the memory, so that none is lost. */
final class ArenaMemory implements Consumer<MemorySegment> {
  /**
   * The heap's name for the memory, which in the Java engine is no pointer. 0 while it has none.
   */
  long address;

  private final HeapEngine engine;
  private final Supply supply;

  ArenaMemory(HeapEngine engine, Supply supply) {
    this.engine = engine;
    this.supply = supply;
  }

  /** Allocates, with so many bytes zeroed. */
  MemorySegment attach(long size, long zeroes, Arena arena) {
    address = supply.take(size, zeroes, null, true);
    try {
      if (engine.traits().hasPointers()) {
        return atPointer(address, size, arena, this);
      }
      Window window = engine.window(address, (int) size);
      return inBuffer(window.buffer(), window.offset(address), (int) size, arena, this);
    } catch (RuntimeException | OutOfMemoryError e) {
      accept(MemorySegment.NULL); // the arena is closed, say
      throw e;
    }
  }

  @SuppressWarnings("restricted")
  static MemorySegment atPointer(
      long pointer, long size, Arena arena, Consumer<MemorySegment> cleanup) {
    return MemorySegment.ofAddress(pointer).reinterpret(size, arena, cleanup);
  }

  /** The arena keeps the buffer from the collector. */
  @SuppressWarnings({"restricted", "ReachabilityFenceUsage"})
  static MemorySegment inBuffer(
      ByteBuffer buffer, int start, int size, Arena arena, Consumer<MemorySegment> cleanup) {
    return MemorySegment.ofBuffer(buffer.slice(start, size))
        .reinterpret(arena, cleanup.andThen(unused -> Reference.reachabilityFence(buffer)));
  }

  @Override
  public void accept(MemorySegment unused) {
    long owned = address;
    address = 0;
    if (owned != 0) {
      supply.give(owned);
    }
  }
}
