package io.github.slub4j.internal.access;

import static io.github.slub4j.internal.report.Errors.bytes;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.api.JavaHeap;
import io.github.slub4j.internal.report.Errors;

/** Explains why an engine refused an allocation. */
public final class Refusals {
  /** No slab for a small block is larger, so a heap with this much room to spare has room. */
  private static final long SLAB_MARGIN = 4L << 20;

  private Refusals() {}

  public static OutOfSlabMemoryException ofBlock(HeapEngine heap, long size) {
    if (!heap.hasPointers() && size > JavaHeap.LARGEST_BLOCK) {
      return new OutOfSlabMemoryException(
          "Cannot allocate "
              + size
              + " bytes: a block of the Java engine is one direct buffer, of at most "
              + JavaHeap.LARGEST_BLOCK
              + " bytes. Split it, or use Engine.NATIVE.");
    }
    return ofHeap(heap, "Cannot allocate " + size + " bytes", size);
  }

  public static OutOfSlabMemoryException ofObjects(
      HeapEngine heap, CacheEngine cache, CacheSpec spec, int count) {
    String request =
        "Cannot allocate "
            + (count == 1 ? "" : count + " objects of ")
            + spec.size()
            + " bytes from cache "
            + Errors.quote(spec.name());
    long needed = bytesOfSlabs(heap, spec, count);
    Counters stats = cache.stats(HeapEngine.ANY_NODE);
    if (spec.limit() != 0 && stats.heldBytes() + needed > spec.limit()) {
      return new OutOfSlabMemoryException(
          request
              + ": the cache's limit of "
              + bytes(spec.limit())
              + " is reached ("
              + bytes(stats.liveBytes())
              + " live, and this needs "
              + bytes(needed)
              + " of slabs). Raise it with limit(...) on the cache's builder, or free some objects.");
    }
    return ofHeap(heap, request, needed);
  }

  private static long bytesOfSlabs(HeapEngine heap, CacheSpec spec, int count) {
    for (CacheRow row : heap.caches()) {
      if (row.name().equals(spec.name()) && row.objectSize() == spec.size()) {
        return (count + row.objectsPerSlab() - 1) / row.objectsPerSlab() * row.slabBytes();
      }
    }
    return spec.size() * count;
  }

  private static OutOfSlabMemoryException ofHeap(HeapEngine heap, String request, long needed) {
    Counters stats = heap.stats(HeapEngine.ANY_NODE);
    String live = " (" + bytes(stats.liveBytes()) + " live).";
    if (heap.limit() != 0 && stats.heldBytes() + needed + SLAB_MARGIN > heap.limit()) {
      return new OutOfSlabMemoryException(
          request
              + ": the heap's limit of "
              + bytes(heap.limit())
              + " is reached"
              + live
              + " Raise it with SlabAllocator.builder().limit(...), or see slabinfo() for what holds the memory.");
    }
    if (heap.failsOnPurpose()) {
      return new OutOfSlabMemoryException(
          request
              + ": the debug letter A makes some allocations fail on purpose"
              + live
              + " Drop it to see only real refusals.");
    }
    return new OutOfSlabMemoryException(
        request
            + ": the system gave no more memory"
            + live
            + " Check "
            + (heap.hasPointers()
                ? "ulimit -v, vm.overcommit_memory and the NUMA policy"
                : "-XX:MaxDirectMemorySize")
            + ", or see slabinfo() for what holds the memory.");
  }
}
