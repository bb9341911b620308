package io.github.slub4j.internal.pure;

import io.github.slub4j.Binding;
import io.github.slub4j.CpuMode;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** A heap of the Java engine. Hits pass no gate; all else does, so that a close can wait for it. */
public final class JavaHeap implements HeapEngine {
  /** The most that one direct buffer can hold, in whole aligned pages. */
  public static final long LARGEST_BLOCK = Reservation.LARGEST;

  final Registry registry;
  final Reclaim reclaim;
  final Decay decay;
  final SlowPaths slowPaths;
  final Faults faults;
  final Resources resources;
  private final Blocks blocks;
  private final Gate gate = new Gate(null);

  /** Changed under the registry's lock. */
  private volatile boolean open = true;

  private volatile Consumer<List<SiteRow>> onLeak = leaks -> {};

  /** Opens a heap on this JVM. */
  public JavaHeap(String options) {
    this(options, new JvmMachine());
  }

  public JavaHeap(String options, Machine machine) {
    this.resources = new Resources(new Options(options), machine);
    this.registry = new Registry(this, resources);
    this.reclaim = new Reclaim(resources, registry);
    this.decay = new Decay(resources, registry, gate);
    this.slowPaths = new SlowPaths(registry, reclaim, decay);
    this.faults = new Faults(resources, registry);
    this.blocks = new Blocks(this, resources);
  }

  @Override
  public long allocate(long size) {
    long block = blocks.allocateHit(size);
    return block != 0 ? block : allocate(size, 0, ANY_NODE, false);
  }

  @Override
  public long allocate(long size, long align, int node, boolean zeroed) {
    return inside(() -> blocks.allocate(size, align, node, zeroed));
  }

  @Override
  public void free(long address) {
    if (!blocks.freeHit(address)) {
      runInside(
          () -> {
            if (address != 0) {
              blocks.free(address);
            }
          });
    }
  }

  @Override
  public long reallocate(long address, long size) {
    return inside(() -> blocks.reallocate(address, size));
  }

  @Override
  public long usableSize(long address) {
    return inside(() -> blocks.sizeOf(address, "measure"));
  }

  @Override
  public Window window(long address, int length) {
    Reservation reservation = resources.space.reservationAt(address);
    Window window = reservation == null ? Window.NONE : reservation.window();
    return window.holds(address, length)
        ? window
        : inside(() -> resources.pageSource.borrowWindow(address, length));
  }

  @Override
  public CacheEngine createCache(CacheSpec spec) {
    synchronized (registry) {
      if (!open) {
        throw Errors.closedHeap();
      }
      return registry.create(spec, false);
    }
  }

  /** Returns false if another call was first. */
  boolean closeCache(JavaCache alias) {
    Failures failures = new Failures();
    List<SiteRow> leaks = new ArrayList<>();
    boolean closed = inside(() -> registry.close(alias, leaks, failures));
    endClose(leaks, failures);
    return closed;
  }

  private void endClose(List<SiteRow> leaks, Failures failures) {
    if (resources.options.leaks && !leaks.isEmpty()) {
      failures.attempt(() -> onLeak.accept(leaks));
    }
    failures.rethrow();
  }

  @Override
  public List<SiteRow> liveSites() {
    return inside(registry::liveSites);
  }

  @Override
  public void onLeak(Consumer<List<SiteRow>> listener) {
    onLeak = listener;
  }

  @Override
  public boolean failsOnPurpose() {
    return (resources.options.debug.any() & Letters.FAIL) != 0;
  }

  @Override
  public long trim() {
    return inside(reclaim::trim);
  }

  @Override
  public void validate() {
    runInside(() -> Audit.validate(resources, registry));
  }

  @Override
  public Counters stats(int node) {
    return inside(() -> registry.stats(node));
  }

  @Override
  public long residentBytes() {
    return inside(resources.space::residentBytes);
  }

  @Override
  public List<CacheRow> caches() {
    return inside(() -> registry.aliases().stream().map(JavaCache::row).toList());
  }

  @Override
  public String slabinfo() {
    return Slabinfo.of(caches());
  }

  @Override
  public int[] nodes() {
    return IntStream.range(0, resources.nodes()).toArray();
  }

  @Override
  public boolean hasPointers() {
    return false;
  }

  @Override
  public Binding binding() {
    return Binding.NONE;
  }

  @Override
  public CpuMode cpuMode() {
    return CpuMode.LOCKED;
  }

  @Override
  public long limit() {
    return resources.options.limit;
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public void close() {
    synchronized (registry) {
      if (!open) {
        throw Errors.closedHeap();
      }
      open = false;
    }
    if (resources.options.slabinfo) {
      System.err.print(slabinfo());
    }
    // The gate stays open for the destructors, which may use the heap and its older caches.
    Failures failures = new Failures();
    List<SiteRow> leaks = new ArrayList<>();
    registry.closeAll(false, leaks, failures);
    gate.shut();
    gate.seal();
    decay.stop();
    registry.closeAll(true, leaks, failures);
    leaks.addAll(registry.liveSites());
    synchronized (resources.pageSource) {
      resources.space.close();
    }
    endClose(leaks, failures);
  }

  private <T> T inside(Supplier<T> work) {
    int ticket = gate.enter();
    try {
      return work.get();
    } finally {
      gate.leave(ticket);
    }
  }

  private void runInside(Runnable work) {
    inside(
        () -> {
          work.run();
          return true;
        });
  }
}
