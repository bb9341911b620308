package io.github.slub4j.bench.driver;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** An arena for each object, since only that frees one object alone. Confined where it can be. */
final class ArenaTable implements Table {
  private final Arena[] arenas;
  private final MemorySegment[] segments;
  private final boolean shared;

  ArenaTable(int count, boolean shared) {
    arenas = new Arena[count];
    segments = new MemorySegment[count];
    this.shared = shared;
  }

  private MemorySegment allocate(int entry, int size) {
    Arena arena = shared ? Arena.ofShared() : Arena.ofConfined();
    MemorySegment segment = arena.allocate(size, Long.BYTES);
    arenas[entry] = arena;
    segments[entry] = segment;
    return segment;
  }

  @Override
  public void create(int entry, int size, long stamp) {
    allocate(entry, size).set(JAVA_LONG, 0, stamp);
  }

  @Override
  public void touch(int entry, int offset) {
    segments[entry].set(JAVA_BYTE, offset, (byte) 1);
  }

  @Override
  public void resize(int entry, int size) {
    Arena arena = arenas[entry];
    MemorySegment old = segments[entry];
    MemorySegment.copy(old, 0, allocate(entry, size), 0, Math.min(size, old.byteSize()));
    arena.close();
  }

  @Override
  public long destroy(int entry) {
    long stamp = segments[entry].get(JAVA_LONG, 0);
    arenas[entry].close();
    return stamp;
  }
}
