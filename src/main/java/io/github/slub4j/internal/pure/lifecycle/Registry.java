package io.github.slub4j.internal.pure.lifecycle;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.pure.base.Quota;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.debug.CheckedObject;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.heap.SizeClasses;
import io.github.slub4j.internal.pure.reclaim.Deferred;
import io.github.slub4j.internal.pure.slab.Geometry;
import io.github.slub4j.internal.pure.stats.Live;
import io.github.slub4j.internal.report.Errors;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Creates, merges and closes the caches of a heap. */
public final class Registry {
  private final Heap heap;
  private final Resources resources;

  /** The number of the newest cache. Under the heap's lock. */
  private long serial;

  public Registry(Heap heap) {
    this.heap = heap;
    this.resources = heap.resources;
  }

  /** A user's cache: a new one, or another alias of one like it. */
  public Alias create(CacheSpec spec) {
    synchronized (heap) {
      if (!heap.isOpen()) {
        throw Errors.closedHeap();
      }
      return add(spec, false);
    }
  }

  /** The caller holds the heap's lock. */
  private Alias add(CacheSpec spec, boolean isSizeClass) {
    long align = Math.max(spec.align(), spec.cacheLineAligned() ? Sizes.CACHE_LINE : 0);
    long limit = Math.min(resources.pageSource.held.limit, Quota.orUnlimited(spec.limit()).limit);
    int letters = resources.options.debug.of(spec.name());
    int margin = (letters & Letter.ZONES) == 0 ? 0 : CheckedObject.MARGIN;
    Geometry geometry =
        letters == 0
            ? Geometry.of(spec.size(), align, keepsState(spec), limit)
            : Geometry.checked(spec.size(), align, keepsState(spec), limit, margin);
    Cache cache = mayMerge(spec) ? findLike(spec, geometry) : null;
    if (cache == null) {
      cache = new Cache(resources, spec, geometry, ++serial, isSizeClass);
    }
    return heap.addAlias(cache, spec);
  }

  private static boolean keepsState(CacheSpec spec) {
    return spec.construct() != null || spec.destruct() != null;
  }

  private boolean mayMerge(CacheSpec spec) {
    return spec.mergeable()
        && spec.limit() == 0
        && !keepsState(spec)
        && spec.reclaim() == null
        && resources.options.debug.of(spec.name()) == 0;
  }

  private @Nullable Cache findLike(CacheSpec spec, Geometry geometry) {
    return heap.caches.stream()
        .filter(cache -> cache.spec.node() == spec.node() && cache.geometry.equals(geometry))
        .filter(cache -> mayMerge(cache.spec) && heap.nameOf(cache) != null)
        .findFirst()
        .orElse(null);
  }

  /** The cache of a size class, which is created at its first use. */
  public Cache sizeClass(int index) {
    Cache cache = heap.classes.get(index);
    return cache != null ? cache : createClass(index);
  }

  private Cache createClass(int index) {
    synchronized (heap) {
      if (heap.classes.get(index) == null) {
        long size = SizeClasses.size(index);
        // Natural alignment lets aligned requests use the classes.
        long align = Math.min(Long.lowestOneBit(size), Sizes.PAGE);
        heap.classes.set(index, createClass("size-" + size, size, align));
      }
      return heap.classes.get(index);
    }
  }

  /**
   * Checked blocks come from a cache, however large. Null if those of this size are not checked.
   */
  public @Nullable Cache largeClass(long wanted, long align) {
    if (resources.options.debug.blocks().isEmpty() || wanted > HeapEngine.MAX_OBJECT) {
      return null;
    }
    // The classes go on as they began: eight to each doubling.
    long size =
        wanted <= SizeClasses.LARGEST
            ? SizeClasses.size(SizeClasses.indexOf(wanted))
            : Sizes.alignUp(wanted, Long.highestOneBit(wanted) / 8);
    String name = "size-" + size + (align > Sizes.CACHE_LINE ? "-align-" + align : "");
    if (resources.options.debug.of(name) == 0) {
      return null;
    }
    synchronized (heap) {
      return heap.caches.stream()
          .filter(cache -> cache.isSizeClass && cache.spec.name().equals(name))
          .findAny()
          .orElseGet(() -> createClass(name, size, Math.max(align, Sizes.CACHE_LINE)));
    }
  }

  private Cache createClass(String name, long size, long align) {
    CacheSpec spec =
        new CacheSpec(name, size, align, false, false, 0, HeapEngine.ANY_NODE, null, null, null);
    return add(spec, true).cache;
  }

  /** Closes an alias, and with the last one its cache. False if another call was first. */
  boolean close(Alias alias, List<SiteRow> leaks, Failures failures) {
    synchronized (heap) {
      if (alias.closing) {
        return false;
      }
      alias.closing = true;
    }
    try {
      synchronized (heap) {
        alias.markClosed();
        if (alias.cache.names.isEmpty() && !alias.cache.claimed) {
          alias.cache.claimed = alias.last = true;
        }
      }
      if (alias.last) {
        resources.purgeAfter(
            () -> {
              leaks.addAll(finish(alias.cache, alias.spec.name(), failures));
              forget(alias.cache);
            });
      }
      heap.aliases.remove(alias);
    } catch (Throwable cutShort) {
      alias.closing = false;
      throw cutShort;
    }
    return true;
  }

  /** Waits for the calls in progress, and runs all destructors. Returns what was still live. */
  private List<SiteRow> finish(Cache cache, String name, Failures failures) {
    try {
      cache.beginClose();
      List<SiteRow> leaks = Live.inCache(cache, name, false);
      resources.samples.close(cache.book);
      cache.drain(true);
      cache.slabs().forEach(slab -> Deferred.destruct(slab, failures));
      return leaks;
    } finally {
      cache.gate.closer = null;
    }
  }

  private void forget(Cache cache) {
    synchronized (heap) {
      cache.releaseSlabs();
      for (int node = 0; node < resources.nodes(); node++) {
        cache.addTo(heap.past.get(node), node);
      }
      heap.caches.remove(cache);
      heap.reclaiming.remove(cache);
    }
  }

  /** Closes the users' caches, and perhaps the size classes, the newest first. */
  void closeAll(boolean sizeClasses, List<SiteRow> leaks, Failures failures) {
    List<Alias> open = List.copyOf(heap.aliases);
    for (int i = open.size() - 1; i >= 0; i--) {
      if (sizeClasses || !open.get(i).cache.isSizeClass) {
        close(open.get(i), leaks, failures);
      }
    }
  }
}
