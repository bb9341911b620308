package io.github.slub4j.bench.driver;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** An arena for each object, since only that frees one object alone. Confined where it can be. */
final class ArenaSlots implements Slots {
  private final Arena[] arenas;
  private final MemorySegment[] segments;
  private final boolean shared;

  ArenaSlots(int count, boolean shared) {
    arenas = new Arena[count];
    segments = new MemorySegment[count];
    this.shared = shared;
  }

  private MemorySegment allocate(int slot, int size) {
    Arena arena = shared ? Arena.ofShared() : Arena.ofConfined();
    MemorySegment segment = arena.allocate(size, Long.BYTES);
    arenas[slot] = arena;
    segments[slot] = segment;
    return segment;
  }

  @Override
  public void create(int slot, int size, long stamp) {
    allocate(slot, size).set(JAVA_LONG, 0, stamp);
  }

  @Override
  public void touch(int slot, int offset) {
    segments[slot].set(JAVA_BYTE, offset, (byte) 1);
  }

  @Override
  public void resize(int slot, int size) {
    Arena arena = arenas[slot];
    MemorySegment old = segments[slot];
    MemorySegment.copy(old, 0, allocate(slot, size), 0, Math.min(size, old.byteSize()));
    arena.close();
  }

  @Override
  public long destroy(int slot) {
    long stamp = segments[slot].get(JAVA_LONG, 0);
    arenas[slot].close();
    return stamp;
  }
}
