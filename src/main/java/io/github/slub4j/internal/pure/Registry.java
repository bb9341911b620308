package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A heap's caches and their names, and merging. Its monitor guards them. */
final class Registry {
  private final JavaHeap heap;
  private final Resources resources;

  // Both oldest first. A cache stays listed while its destructors run.
  private final List<Cache> caches = new ArrayList<>();
  private final List<JavaCache> aliases = new ArrayList<>();

  /** Each is created at its first use. */
  private final AtomicReferenceArray<Cache> classes = new AtomicReferenceArray<>(Sizes.CLASSES);

  /** By node: what closed caches counted, so that the heap's counters only grow. */
  private final List<Tally> past;

  private long serial;

  Registry(JavaHeap heap, Resources resources) {
    this.heap = heap;
    this.resources = resources;
    this.past = Stream.generate(Tally::new).limit(resources.nodes()).toList();
  }

  synchronized JavaCache create(CacheSpec spec, boolean isSizeClass) {
    long align = Math.max(spec.align(), spec.cacheLineAligned() ? Sizes.CACHE_LINE : 0);
    long limit = Math.min(resources.pageSource.held.limit, Quota.orUnlimited(spec.limit()).limit);
    int letters = resources.letters(spec.name());
    int margin = (letters & Letters.ZONES) == 0 ? 0 : CheckedObject.MARGIN;
    Geometry geometry =
        letters == 0
            ? Geometry.of(spec.size(), align, keepsState(spec), limit)
            : Geometry.checked(spec.size(), align, keepsState(spec), limit, margin);
    Cache cache = mayMerge(spec) ? findLike(spec, geometry) : null;
    if (cache == null) {
      cache = new Cache(resources, spec, geometry, ++serial, isSizeClass);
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

  private boolean mayMerge(CacheSpec spec) {
    return spec.mergeable()
        && spec.limit() == 0
        && !keepsState(spec)
        && spec.reclaim() == null
        && resources.letters(spec.name()) == 0;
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
      classes.set(index, createClass("size-" + size, size, align));
    }
    return classes.get(index);
  }

  /**
   * Checked blocks come from a cache, however large. Null if those of this size are not checked.
   */
  @Nullable Cache largeClass(long wanted, long align) {
    if (resources.options.debug.blocks().isEmpty() || wanted > HeapEngine.MAX_OBJECT) {
      return null;
    }
    // The classes go on as they began: eight to each doubling.
    long size =
        wanted <= Sizes.CLASS_MAX
            ? Sizes.classSize(Sizes.classOf(wanted))
            : Sizes.alignUp(wanted, Long.highestOneBit(wanted) / 8);
    String name = "size-" + size + (align > Sizes.CACHE_LINE ? "-align-" + align : "");
    if (resources.letters(name) == 0) {
      return null;
    }
    synchronized (this) {
      return caches.stream()
          .filter(cache -> cache.isSizeClass && cache.spec.name().equals(name))
          .findAny()
          .orElseGet(() -> createClass(name, size, Math.max(align, Sizes.CACHE_LINE)));
    }
  }

  private Cache createClass(String name, long size, long align) {
    CacheSpec spec =
        new CacheSpec(name, size, align, false, false, 0, HeapEngine.ANY_NODE, null, null, null);
    return create(spec, true).cache;
  }

  /** Closes an alias, and with the last one its cache. False if another call was first. */
  boolean close(JavaCache alias, List<SiteRow> leaks, Failures failures) {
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
    resources.purgeAfter(
        () -> {
          leaks.addAll(cache.finish(alias.spec.name(), failures));
          forget(cache);
        });
    return true;
  }

  private synchronized void forget(Cache cache) {
    cache.releaseSlabs();
    for (int node = 0; node < resources.nodes(); node++) {
      cache.addTo(past.get(node), node);
    }
    caches.remove(cache);
  }

  /** Closes the users' caches or the size classes, the newest first. */
  void closeAll(boolean sizeClasses, List<SiteRow> leaks, Failures failures) {
    List<JavaCache> open = aliases();
    for (int i = open.size() - 1; i >= 0; i--) {
      if (open.get(i).cache.isSizeClass == sizeClasses) {
        close(open.get(i), leaks, failures);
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

  synchronized List<SiteRow> liveSites() {
    List<SiteRow> rows = new ArrayList<>();
    for (Cache cache : caches) {
      if (!cache.aliases.isEmpty()) {
        rows.addAll(cache.liveSites(cache.aliases.get(0).spec.name()));
      }
    }
    Tally large = new Tally();
    resources.pages.forEach(pages -> pages.addTo(large));
    rows.addAll(
        resources.samples.liveSites(null, "size-large", large.liveObjects, large.liveBytes));
    return rows;
  }

  synchronized String quotedName(Cache cache) {
    return Text.quoted(cache.aliases.isEmpty() ? "" : cache.aliases.get(0).spec.name());
  }

  synchronized Counters stats(int wanted) {
    Tally tally = new Tally();
    caches.forEach(cache -> cache.addTo(tally, wanted));
    // The pages count this in one go, so that it never seems past the limit.
    tally.heldBytes = 0;
    synchronized (resources.pageSource) {
      for (int node = 0; node < resources.nodes(); node++) {
        if (wanted == HeapEngine.ANY_NODE || wanted == node) {
          resources.pages.get(node).addTo(tally);
          tally.addHistory(past.get(node));
        }
      }
    }
    return tally.counters();
  }
}
