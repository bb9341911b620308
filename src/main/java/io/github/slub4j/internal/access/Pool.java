package io.github.slub4j.internal.access;

import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;

/**
 * All that an adapter has beyond the public API: memory that comes through the thread's batch. The
 * adapter vouches that it gives each address back once.
 */
public interface Pool {
  static Pool of(RawCache cache) {
    return AdapterAccess.get().pool(cache);
  }

  /** Of blocks. */
  static Pool of(SlabAllocator heap) {
    return AdapterAccess.get().pool(heap);
  }

  /** An address with at least that many bytes, which are not zeroed. A refusal throws. */
  long take(int size);

  /** Does nothing once the heap has closed. */
  void give(long address);

  /** Whether a red zone may start right after the size that was asked for. */
  boolean isChecked();
}
