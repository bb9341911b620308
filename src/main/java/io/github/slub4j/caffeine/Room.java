package io.github.slub4j.caffeine;

import io.github.slub4j.BlobStore;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.store.Store;

/** Judges what a value costs, and whether evicting could make room for it. */
final class Room {
  /** What Caffeine keeps the weights to. The rest of the limit is for the gaps between values. */
  final long mostWeight;

  private final SlabAllocator heap;
  private final BlobStore store;
  private final long limit;

  Room(SlabAllocator heap, BlobStore store, long limit) {
    this.heap = heap;
    this.store = store;
    this.limit = Math.min(limit, heap.limit());
    this.mostWeight = this.limit - this.limit / 16;
  }

  /** About the bytes that the store holds for a value. */
  static int weigh(int size) {
    return (int) Math.min(size + size / 32 + 16L, Integer.MAX_VALUE);
  }

  /** At most what a store holds with just this value. */
  private long alone(int size) {
    return (long) size + Math.min(size / 3, 8192) + Math.min(limit / 32, 2048) + 256;
  }

  boolean isWithinLimit(int size) {
    return weigh(size) <= mostWeight && alone(size) <= limit;
  }

  /** After a refusal: whether the rest of the heap leaves room for it, were the cache empty. */
  boolean fitsBesideOthers(int size) {
    if (size <= Store.LARGEST_IN_SLOT) {
      return true; // it takes the room of any values that are evicted
    }
    long own = store.stats().heldBytes();
    long needed = alone(size) + Store.besideValue(heap.limit());
    if (own >= needed) {
      return true;
    }
    // With no limit on the heap, the cache's own has refused, or else the system.
    return heap.limit() == Long.MAX_VALUE
        ? own + needed > limit
        : heap.limit() - heap.stats().heldBytes() + own >= needed;
  }
}
