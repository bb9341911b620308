package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.Keepers;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.page.Reservation;
import io.github.slub4j.internal.pure.slab.Receipt;
import io.github.slub4j.internal.pure.slab.Slab;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The state of one heap. Its monitor is the heap's lock, which guards its caches and aliases. */
public final class Heap implements Strays.Source {
  public final Resources resources;

  /** Hits pass no gate; all else does, so that a close can wait for it. */
  public final Gate gate = new Gate(null);

  /** The cache of each size class, or null until its first use. Written under the lock. */
  public final AtomicReferenceArray<Cache> classes = new AtomicReferenceArray<>(SizeClasses.COUNT);

  /** By node: what closed caches counted, so that the heap's counters only grow. */
  public final List<Totals> past;

  private final AddressSpace space;

  public final Strays strays = new Strays();

  public final Keepers keepers = new Keepers();

  /** Oldest first. One stays while its destructors run. Like the next, changed under the lock. */
  public final Set<Cache> caches = oldestFirst();

  /** Those that have changed since they were last drained. A refusal looks at no others. */
  public final Set<Cache> undrained = oldestFirst();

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

  @Override
  public @Nullable Throwable free(long block) {
    Slab slab = Slab.at(space, block);
    if (slab != null) {
      return Cache.of(slab).isSizeClass ? Cache.of(slab).free(block) : null;
    }
    Receipt receipt = new Receipt();
    try {
      resources.freeBlock(block, receipt);
      return null;
    } catch (Error e) {
      if (!receipt.done) {
        throw e;
      }
      return e;
    }
  }

  public String quotedName(Cache cache) {
    return Text.quoted(Objects.requireNonNullElse(nameOf(cache), ""));
  }

  /** Does the work for each of some caches, with no lock held, while keeping it from closing. */
  public void visit(Failures failures, Set<Cache> wanted, Consumer<Cache> work) {
    for (Cache cache : wanted) {
      Gate.Pass pass = cache.gate.tryEnter();
      if (pass != null) {
        try {
          if (!cache.isClosing()) {
            failures.attempt(() -> work.accept(cache));
          }
        } finally {
          pass.held = false;
        }
      }
    }
  }

  /** A window that holds the range. It passes the gate only if no awake reservation does. */
  public Window window(long address, int length) {
    Reservation reservation = space.reservationAt(address);
    Window window = reservation == null ? Window.NONE : reservation.window();
    return window.holds(address, length)
        ? window
        : inside(
            () -> resources.lock.call(() -> resources.pageSource.borrowWindow(address, length)));
  }

  /** Does the work inside the heap's gate, or throws if that is shut. */
  public <T extends @Nullable Object> T inside(Supplier<T> work) {
    Gate.Pass pass = gate.enter();
    try {
      return work.get();
    } finally {
      pass.held = false;
    }
  }

  /** The same for an address, which boxing might lose. */
  public long allocateInside(LongSupplier work) {
    Gate.Pass pass = gate.enter();
    try {
      strays.freeAll();
      return work.getAsLong();
    } finally {
      pass.held = false;
    }
  }

  /** For a look at the whole heap, in which strays must not show. */
  public <T> T withoutStrays(Supplier<T> work) {
    return inside(
        () -> {
          strays.freeAll();
          return work.get();
        });
  }

  public void runInside(Runnable work) {
    inside(
        () -> {
          work.run();
          return true;
        });
  }
}
