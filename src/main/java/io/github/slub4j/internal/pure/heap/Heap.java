package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.page.Reservation;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The state of one heap. Its monitor is the heap's lock, which guards its caches and aliases. */
public final class Heap {
  public final Resources resources;

  /** Hits pass no gate; all else does, so that a close can wait for it. */
  public final Gate gate = new Gate("Heap", null);

  /** The cache of each size class, or null until its first use. Written under the lock. */
  public final AtomicReferenceArray<Cache> classes = new AtomicReferenceArray<>(SizeClasses.COUNT);

  /** By node: what closed caches counted, so that the heap's counters only grow. */
  public final List<Totals> past;

  private final AddressSpace space;

  /** Oldest first. One stays while its destructors run. Like the next, changed under the lock. */
  public final Set<Cache> caches = oldestFirst();

  /** Those with a reclaim callback. */
  public final Set<Cache> reclaiming = oldestFirst();

  /** Oldest first. One stays until its close is done. */
  public final Set<Alias> aliases =
      new ConcurrentSkipListSet<>(Comparator.comparingLong(alias -> alias.serial));

  /** The number of the newest alias. Under the lock. */
  private long serial;

  /** Changed under the lock. */
  private volatile boolean open = true;

  public Heap(Resources resources) {
    this.resources = resources;
    this.space = resources.space;
    this.past = Stream.generate(Totals::new).limit(resources.nodes()).toList();
  }

  private static Set<Cache> oldestFirst() {
    return new ConcurrentSkipListSet<>(Comparator.comparingLong(cache -> cache.serial));
  }

  public boolean isOpen() {
    return open;
  }

  public synchronized void markClosed() {
    open = false;
  }

  /** Lists a new alias, and with the first one its cache. */
  public synchronized Alias addAlias(Cache cache, CacheSpec spec) {
    Alias alias = new Alias(cache, spec, ++serial);
    caches.add(cache);
    if (spec.reclaim() != null) {
      reclaiming.add(cache);
    }
    aliases.add(alias);
    cache.names.add(spec);
    return alias;
  }

  /** The name of a cache's oldest open alias, or null if it has none. */
  public @Nullable String nameOf(Cache cache) {
    return cache.names.stream().map(CacheSpec::name).findFirst().orElse(null);
  }

  public String quotedName(Cache cache) {
    return Text.quoted(Objects.requireNonNullElse(nameOf(cache), ""));
  }

  /** Does the work for each of some caches, with no lock held, while keeping it from closing. */
  public void visit(Failures failures, Set<Cache> wanted, Consumer<Cache> work) {
    for (Cache cache : wanted) {
      failures.attempt(
          () ->
              cache.gate.test(
                  () -> {
                    if (!cache.isClosing()) {
                      work.accept(cache);
                    }
                    return true;
                  }));
    }
  }

  /** A window that holds the range. It passes the gate only if no awake reservation does. */
  public Window window(long address, int length) {
    Reservation reservation = space.reservationAt(address);
    Window window = reservation == null ? Window.NONE : reservation.window();
    return window.holds(address, length)
        ? window
        : gate.call(
            () -> resources.lock.call(() -> resources.pageSource.borrowWindow(address, length)));
  }
}
