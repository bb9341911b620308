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
import io.github.slub4j.internal.settings.Sources;
import io.github.slub4j.internal.store.Store;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;

/** Explains why an engine refused an allocation. */
public final class Refusals {

  private static final long TINY_LIMIT = 64 << 10;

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

  public static OutOfSlabMemoryException ofValue(HeapEngine heap, Store store, int size) {
    String request = "Cannot put " + size + " bytes in store " + Errors.quote(store.name);
    if (!store.isAtLimit(size)) {
      return ofHeap(heap, request, size);
    }
    return new OutOfSlabMemoryException(
        request
            + ": the store's limit of "
            + bytes(store.limit())
            + " is reached ("
            + bytes(store.stats().liveBytes())
            + " live). Raise it with limit(...) on the store's builder, or free some values.");
  }

  /** Names the caches whose slabs are mostly free, if that is where the memory is. */
  private static String fragmentation(HeapEngine heap, Counters stats) {
    if (stats.liveBytes() > stats.heldBytes() - stats.heldBytes() / 4) {
      return "";
    }
    Set<Long> seen = new HashSet<>();
    String caches =
        heap.caches().stream()
            .filter(row -> seen.add(row.group()) && unused(row) > stats.heldBytes() / 16)
            .sorted(Comparator.comparingLong(Refusals::unused).reversed())
            .limit(3)
            .map(
                row ->
                    Errors.quote(row.name())
                        + " holds "
                        + bytes(row.stats().heldBytes())
                        + " for "
                        + bytes(row.stats().liveBytes())
                        + " live")
            .collect(Collectors.joining(", "));
    return " The rest is lost to fragmentation, since a few live objects keep each page"
        + (caches.isEmpty() ? "." : ": cache " + caches + ".")
        + " Keep such values in a BlobStore, which can move them, or call relocate() on each.";
  }

  private static long unused(CacheRow row) {
    return row.stats().heldBytes() - row.stats().liveBytes();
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
    if (heap.limit() != 0 && stats.heldBytes() + needed + HeapEngine.SLAB_MARGIN > heap.limit()) {
      return new OutOfSlabMemoryException(
          request
              + ": the heap's limit of "
              + bytes(heap.limit())
              + " is reached"
              + live
              + fragmentation(heap, stats)
              + (heap.limit() < TINY_LIMIT ? " A size with no unit is in bytes." : "")
              + " Raise it "
              + Sources.ofLimit()
              + ", or see slabinfo() for what holds the memory.");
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
