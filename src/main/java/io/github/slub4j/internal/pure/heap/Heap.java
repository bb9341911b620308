package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Failures;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.page.Reservation;
import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The state of one heap. Its monitor is the heap's lock, which guards its caches and aliases. */
public final class Heap {
  public final Resources resources;

  /** Hits pass no gate; all else does, so that a close can wait for it. */
  public final Gate gate = new Gate(null);

  /** The cache of each size class, or null until its first use. Written under the lock. */
  public final AtomicReferenceArray<Cache> classes = new AtomicReferenceArray<>(SizeClasses.COUNT);

  /** By node: what closed caches counted, so that the heap's counters only grow. */
  public final List<Totals> past;

  private final AddressSpace space;

  /** Each cache with its open aliases, all oldest first. It stays while its destructors run. */
  private final Map<Cache, List<Alias>> caches = new LinkedHashMap<>();

  /** The open aliases of all caches, oldest first. */
  private final List<Alias> aliases = new ArrayList<>();

  /** Changed under the lock. */
  private volatile boolean open = true;

  public Heap(Resources resources) {
    this.resources = resources;
    this.space = resources.space;
    this.past = Stream.generate(Totals::new).limit(resources.nodes()).toList();
  }

  public boolean isOpen() {
    return open;
  }

  /** All calls but the first throw. */
  public synchronized void markClosed() {
    if (!open) {
      throw Errors.closedHeap();
    }
    open = false;
  }

  /** Lists a new alias, and with the first one its cache. */
  public synchronized Alias addAlias(Cache cache, CacheSpec spec) {
    Alias alias = new Alias(cache, spec);
    caches.computeIfAbsent(cache, unused -> new ArrayList<>()).add(alias);
    aliases.add(alias);
    return alias;
  }

  /** Closes an alias, but leaves its cache listed. False if another call was first. */
  public synchronized boolean removeAlias(Alias alias) {
    List<Alias> ofCache = caches.get(alias.cache);
    if (ofCache == null || !ofCache.remove(alias)) {
      return false;
    }
    aliases.remove(alias);
    alias.markClosed();
    return true;
  }

  public synchronized void removeCache(Cache cache) {
    caches.remove(cache);
  }

  public synchronized List<Cache> caches() {
    return List.copyOf(caches.keySet());
  }

  public synchronized List<Alias> aliases() {
    return List.copyOf(aliases);
  }

  /** The name of a cache's oldest open alias, or null if it has none. */
  public synchronized @Nullable String nameOf(Cache cache) {
    List<Alias> ofCache = caches.get(cache);
    return ofCache == null || ofCache.isEmpty() ? null : ofCache.get(0).spec.name();
  }

  public String quotedName(Cache cache) {
    return Text.quoted(Objects.requireNonNullElse(nameOf(cache), ""));
  }

  /** Does the work for each cache, with no lock held, while keeping that cache from closing. */
  public void visit(Failures failures, Consumer<Cache> work) {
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

  /** A window that holds the range. It passes the gate only if no awake reservation does. */
  public Window window(long address, int length) {
    Reservation reservation = space.reservationAt(address);
    Window window = reservation == null ? Window.NONE : reservation.window();
    return window.holds(address, length)
        ? window
        : inside(() -> resources.pageSource.borrowWindow(address, length));
  }

  /** Does the work inside the heap's gate, or throws if that is shut. */
  public <T> T inside(Supplier<T> work) {
    int ticket = gate.enter();
    try {
      return work.get();
    } finally {
      gate.leave(ticket);
    }
  }

  public void runInside(Runnable work) {
    inside(
        () -> {
          work.run();
          return true;
        });
  }
}
