package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A {@link HeapArena} for many threads, which its heap closes if nobody has before. */
final class SharedHeapArena implements Arena, Scope.Loan {
  private final Scope heapScope;
  private final HeapArena arena;

  SharedHeapArena(SlabAllocator heap) {
    heapScope = heap.scope();
    arena = new HeapArena(heap, Arena.ofShared(), null);
    heapScope.add(this);
  }

  @Override
  public synchronized MemorySegment allocate(long size, long alignment) {
    return arena.allocate(size, alignment);
  }

  @Override
  public MemorySegment.Scope scope() {
    return arena.scope();
  }

  @Override
  public void close() {
    try {
      arena.close();
    } finally {
      if (!scope().isAlive()) {
        heapScope.remove(this);
      }
    }
  }

  @Override
  public void revoke() {
    SlabSegments.revoke(arena);
  }
}
