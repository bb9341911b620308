package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.CacheSpec;
import io.github.slub4j.internal.Counters;
import io.github.slub4j.internal.Gate;
import io.github.slub4j.internal.HeapEngine;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A heap's caches and their names, and merging. Its monitor guards them. */
final class Registry {
  private final JavaHeap heap;
  private final Host host;

  // Both oldest first. A cache stays listed while its destructors run.
  private final List<Cache> caches = new ArrayList<>();
  private final List<JavaCache> aliases = new ArrayList<>();

  /** Each is created at its first use. */
  private final AtomicReferenceArray<Cache> classes = new AtomicReferenceArray<>(Sizes.CLASSES);

  /** By node: what closed caches counted, so that the heap's counters only grow. */
  private final List<Tally> past;

  private long serial;

  Registry(JavaHeap heap, Host host) {
    this.heap = heap;
    this.host = host;
    this.past = Stream.generate(Tally::new).limit(host.nodes()).toList();
  }

  synchronized JavaCache create(CacheSpec spec, boolean isSizeClass) {
    long align = Math.max(spec.align(), spec.cacheLineAligned() ? Sizes.CACHE_LINE : 0);
    long limit = Math.min(host.supply.held.limit, Quota.orUnlimited(spec.limit()).limit);
    Geometry geometry = Geometry.of(spec.size(), align, keepsState(spec), limit);
    Cache cache = mayMerge(spec) ? findLike(spec, geometry) : null;
    if (cache == null) {
      cache = new Cache(host, spec, geometry, ++serial, isSizeClass);
      caches.add(cache);
    }
    JavaCache alias = new JavaCache(heap, cache, spec);
    cache.aliases.add(alias);
    aliases.add(alias);
    return alias;
  }

  private static boolean keepsState(CacheSpec spec) {
    return spec.construct() != null || spec.destruct() != null;
  }

  private static boolean mayMerge(CacheSpec spec) {
    return spec.mergeable() && spec.limit() == 0 && !keepsState(spec) && spec.reclaim() == null;
  }

  private @Nullable Cache findLike(CacheSpec spec, Geometry geometry) {
    return caches.stream()
        .filter(cache -> mayMerge(cache.spec) && !cache.aliases.isEmpty())
        .filter(cache -> cache.spec.node() == spec.node() && cache.geometry.equals(geometry))
        .findFirst()
        .orElse(null);
  }

  /** The cache of a size class, or null if it has not been used yet. */
  @Nullable Cache existingClass(int index) {
    return classes.get(index);
  }

  Cache sizeClass(int index) {
    Cache cache = classes.get(index);
    return cache != null ? cache : createClass(index);
  }

  private synchronized Cache createClass(int index) {
    if (classes.get(index) == null) {
      long size = Sizes.classSize(index);
      // Natural alignment lets aligned requests use the classes.
      long align = Math.min(Long.lowestOneBit(size), Sizes.PAGE);
      CacheSpec spec =
          new CacheSpec(
              "size-" + size, size, align, false, false, 0, HeapEngine.ANY_NODE, null, null, null);
      classes.set(index, create(spec, true).cache);
    }
    return classes.get(index);
  }

  /** Closes an alias, and with the last one its cache. False if another call was first. */
  boolean close(JavaCache alias, Failures failures) {
    Cache cache = alias.cache;
    synchronized (this) {
      if (!cache.aliases.remove(alias)) {
        return false;
      }
      aliases.remove(alias);
      alias.markClosed();
      if (!cache.aliases.isEmpty()) {
        return true;
      }
    }
    host.purgeAfter(
        () -> {
          cache.finish(failures);
          forget(cache);
        });
    return true;
  }

  private synchronized void forget(Cache cache) {
    cache.releaseSlabs();
    for (int node = 0; node < host.nodes(); node++) {
      cache.addTo(past.get(node), node);
    }
    caches.remove(cache);
  }

  /** Closes the users' caches or the size classes, the newest first. */
  void closeAll(boolean sizeClasses, Failures failures) {
    List<JavaCache> open = aliases();
    for (int i = open.size() - 1; i >= 0; i--) {
      if (open.get(i).cache.isSizeClass == sizeClasses) {
        close(open.get(i), failures);
      }
    }
  }

  /** Does the work for each cache, with no lock held, while keeping that cache from closing. */
  void visit(Failures failures, Consumer<Cache> work) {
    for (Cache cache : caches()) {
      int ticket = cache.gate.tryEnter();
      if (ticket != Gate.SHUT) {
        if (!cache.isClosing()) {
          failures.attempt(() -> work.accept(cache));
        }
        cache.gate.leave(ticket);
      }
    }
  }

  synchronized List<Cache> caches() {
    return List.copyOf(caches);
  }

  synchronized List<JavaCache> aliases() {
    return List.copyOf(aliases);
  }

  synchronized String quotedName(Cache cache) {
    return Text.quoted(cache.aliases.isEmpty() ? "" : cache.aliases.get(0).spec.name());
  }

  synchronized Counters stats(int wanted) {
    Tally tally = new Tally();
    caches.forEach(cache -> cache.addTo(tally, wanted));
    // The pages count this in one go, so that it never seems past the limit.
    tally.heldBytes = 0;
    synchronized (host.supply) {
      for (int node = 0; node < host.nodes(); node++) {
        if (wanted == HeapEngine.ANY_NODE || wanted == node) {
          host.pages.get(node).addTo(tally);
          tally.addHistory(past.get(node));
        }
      }
    }
    return tally.counters();
  }
}
