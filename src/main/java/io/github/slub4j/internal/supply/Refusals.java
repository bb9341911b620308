package io.github.slub4j.internal.supply;

import static io.github.slub4j.internal.report.Errors.bytes;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.pure.api.JavaHeap;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.settings.Sources;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Stores;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Explains why an engine refused an allocation. */
final class Refusals {
  private static final long TINY_LIMIT = 64 << 10;

  /** More than the slab of any small block: a heap this far below its limit is not held by it. */
  private static final long SLAB_MARGIN = 4L << 20;

  /** With more caches than this, a survey serves for a hundred times as long as it took. */
  private static final int MANY_CACHES = 128;

  /** What the heap holds, and in words why. Taking one walks every cache and store. */
  private record Survey(Counters stats, String fragmentation, long goodUntil) {}

  private final HeapEngine heap;
  private final Reclaimer reclaimer;
  private final Stores stores;
  private volatile @Nullable Survey last;

  Refusals(HeapEngine heap, Reclaimer reclaimer) {
    this.heap = heap;
    this.reclaimer = reclaimer;
    this.stores = reclaimer.stores;
  }

  OutOfSlabMemoryException ofBlock(long size) {
    if (!heap.traits().hasPointers() && size > JavaHeap.LARGEST_BLOCK) {
      return new OutOfSlabMemoryException(
          "Cannot allocate "
              + size
              + " bytes: a block of the Java engine is one direct buffer, of at most "
              + JavaHeap.LARGEST_BLOCK
              + " bytes. Split it, or use Engine.NATIVE.");
    }
    return ofHeap("Cannot allocate " + size + " bytes", size);
  }

  OutOfSlabMemoryException ofObjects(CacheEngine cache, int count, long slabs, boolean atLimit) {
    CacheSpec spec = cache.spec();
    String request =
        "Cannot allocate "
            + (count == 1 ? "" : count + " objects of ")
            + spec.size()
            + " bytes from cache "
            + Errors.quote(spec.name());
    if (!atLimit) {
      return ofHeap(request, slabs);
    }
    return new OutOfSlabMemoryException(
        request
            + ": the cache's limit of "
            + bytes(spec.limit())
            + " is reached ("
            + bytes(cache.stats(HeapEngine.ANY_NODE).liveBytes())
            + " live, and this needs "
            + bytes(slabs)
            + " of slabs). Raise it with limit(...) on the cache's builder, or free some objects.");
  }

  OutOfSlabMemoryException ofValue(Store store, int size, boolean atLimit) {
    String kind = store.kind.toLowerCase(Locale.ROOT);
    String request = "Cannot put " + size + " bytes in " + kind + " " + Errors.quote(store.name);
    if (!atLimit) {
      return ofHeap(request, size);
    }
    String remedy = "free some values";
    if (store.owner() instanceof Entries map) {
      if (map.isAtMostEntries()) {
        return new OutOfSlabMemoryException(
            request
                + ": a map has at most "
                + MapSpec.MOST_ENTRIES
                + " entries. Use several maps.");
      }
      remedy = map.evicts() ? "split the value" : "remove entries, or use evictWhenFull()";
    }
    Counters stats = store.stats();
    return new OutOfSlabMemoryException(
        request
            + ": the "
            + kind
            + "'s limit of "
            + bytes(store.limit())
            + " is reached ("
            + bytes(stats.liveBytes())
            + " live, in "
            + bytes(stats.heldBytes())
            + "). Raise it with limit(...) on the "
            + kind
            + "'s builder, or "
            + remedy
            + ".");
  }

  boolean isAtLimit(long needed) {
    return heap.traits().limit() != 0
        && heap.heldBytes() + needed + SLAB_MARGIN > heap.traits().limit();
  }

  private Survey survey() {
    long start = System.nanoTime();
    Survey known = last;
    if (known != null
        && start - known.goodUntil < 0
        && known.stats.heldBytes() == heap.heldBytes()) {
      return known;
    }
    Counters stats = reclaimer.stats();
    String fragmentation = fragmentation(stats);
    long lasts = heap.cacheCount() > MANY_CACHES ? 100 * (System.nanoTime() - start) : 0;
    Survey fresh = new Survey(stats, fragmentation, start + lasts);
    last = fresh;
    return fresh;
  }

  /** Names the caches whose slabs are mostly free, if that is where the memory is. */
  private String fragmentation(Counters stats) {
    long lost = stats.heldBytes() - stats.liveBytes();
    if (lost < stats.heldBytes() / 4) {
      return "";
    }
    long inStores = 0;
    for (Store store : stores.all()) {
      inStores += unused(store.stats());
    }
    if (inStores > lost / 2) {
      return " Stores hold " + bytes(inStores) + " beyond their values: each costs 16 bytes more.";
    }
    Set<Long> seen = new HashSet<>();
    String caches =
        stores.caches().stream()
            .filter(row -> seen.add(row.group()) && unused(row.stats()) > stats.heldBytes() / 16)
            .sorted(Comparator.comparingLong(row -> -unused(row.stats())))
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

  private static long unused(Counters stats) {
    return stats.heldBytes() - stats.liveBytes();
  }

  private OutOfSlabMemoryException ofHeap(String request, long needed) {
    Survey survey = survey();
    String live = " (" + bytes(survey.stats.liveBytes()) + " live).";
    if (isAtLimit(needed)) {
      return new OutOfSlabMemoryException(
          request
              + ": the heap's limit of "
              + bytes(heap.traits().limit())
              + " is reached"
              + live
              + (needed > heap.traits().limit() ? "" : survey.fragmentation)
              + (heap.traits().limit() < TINY_LIMIT ? " A size with no unit is in bytes." : "")
              + " Raise it "
              + Sources.ofLimit()
              + ", or see slabinfo() for what holds the memory.");
    }
    if (heap.traits().failsOnPurpose()) {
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
            + (heap.traits().hasPointers()
                ? "ulimit -v, vm.overcommit_memory and the NUMA policy"
                : "-XX:MaxDirectMemorySize")
            + ", or see slabinfo() for what holds the memory.");
  }
}
