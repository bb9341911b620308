package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** A {@link HeapArena} for many threads, which its heap closes if nobody has before. */
final class SharedHeapArena extends HeapArena implements Scope.Loan {
  private final Scope heapScope;

  SharedHeapArena(SlabAllocator heap) {
    super(heap, Arena.ofShared(), null);
    heapScope = heap.scope();
    heapScope.add(this);
  }

  // Only these two hold its monitor: taking a block may run a reclaim callback.

  @Override
  synchronized @Nullable MemorySegment cut(long size, long alignment) {
    return super.cut(size, alignment);
  }

  @Override
  synchronized MemorySegment cutFromNew(
      MemorySegment fresh, long address, long size, long alignment) {
    return super.cutFromNew(fresh, address, size, alignment);
  }

  @Override
  public void close() {
    try {
      super.close();
    } finally {
      if (!scope().isAlive()) {
        heapScope.remove(this);
      }
    }
  }

  @Override
  public void revoke() {
    SlabSegments.revoke(this);
  }
}
