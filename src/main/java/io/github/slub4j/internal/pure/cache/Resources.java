package io.github.slub4j.internal.pure.cache;

import io.github.slub4j.NumaPolicy;
import io.github.slub4j.internal.profile.Samples;
import io.github.slub4j.internal.pure.base.Quota;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.options.Options;
import io.github.slub4j.internal.pure.os.CpuLock;
import io.github.slub4j.internal.pure.os.Machine;
import io.github.slub4j.internal.pure.os.MissLock;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.page.PageSource;
import io.github.slub4j.internal.pure.page.Pages;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.slab.Receipt;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the caches of one heap share: its CPUs, its pages, and the budget for cached memory. */
public final class Resources {
  private static final long BUDGET_PER_CPU = 8 * Sizes.MIB;
  private static final long BUDGET_MAX = 256 * Sizes.MIB;

  public final Options options;
  public final Machine machine;
  public final PageSource pageSource;
  public final MissLock lock;
  public final AddressSpace space;

  /** By node. */
  public final List<Pages> pages;

  /** Each guards what one CPU keeps of every cache. */
  public final List<CpuLock> cpus;

  /** A sheaf counts with all that it could hold, and an active slab with all its bytes. */
  public final Quota budget;

  public final Samples samples;

  /** For the blocks that have pages of their own. */
  public final Samples.Book largeBook = new Samples.Book();

  /** How many allocations the letter A has had the chance to fail. */
  private final AtomicLong draws = new AtomicLong();

  /** By node: the nodes that may serve it, in the order to ask them. */
  private final int[][] servers;

  private final int cpuCount;

  public Resources(Options options, Machine machine) {
    int nodes = options.numa == NumaPolicy.OFF ? 1 : machine.nodes();
    this.options = options;
    this.machine = machine;
    this.cpuCount = machine.cpus();
    this.pageSource = new PageSource(machine, options.limit);
    this.lock = pageSource.lock;
    this.space = pageSource.space;
    this.samples = new Samples(options.sample, options.seed);
    this.pages = Stream.generate(() -> new Pages(pageSource)).limit(nodes).toList();
    this.cpus = Stream.generate(CpuLock::new).limit(machine.cpus()).toList();
    long byCpus = Math.min(machine.cpus() * BUDGET_PER_CPU, BUDGET_MAX);
    this.budget =
        new Quota(
            options.budget >= 0 ? options.budget : Math.min(byCpus, pageSource.held.limit / 8));
    this.servers = new int[nodes][];
    Arrays.setAll(
        servers, node -> options.numa == NumaPolicy.STRICT ? new int[] {node} : nearest(node));
  }

  private int[] nearest(int node) {
    return IntStream.range(0, nodes())
        .boxed()
        .sorted(Comparator.comparingInt(other -> Math.abs(other - node)))
        .mapToInt(Integer::intValue)
        .toArray();
  }

  public int nodes() {
    return pages.size();
  }

  public int[] servers(int node) {
    return servers[node];
  }

  /** The caller's place in the per-CPU tables. CPUs beyond them share with those within. */
  int cpu() {
    int cpu = machine.cpu();
    return cpu < cpuCount ? cpu : cpu % cpuCount;
  }

  public int nodeOf(int cpu) {
    return cpu < cpus.size() ? cpu * nodes() / cpus.size() : 0;
  }

  /** Takes from the budget for an active slab. The last quarter is kept for sheaves. */
  boolean afford(long bytes) {
    return budget.takeBelow(bytes, budget.limit - budget.limit / 4);
  }

  /** SplitMix64, so that a seed fails the same calls in both engines. */
  public boolean drawFailure() {
    long value = options.seed + draws.incrementAndGet() * 0x9e3779b97f4a7c15L;
    value = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    value = (value ^ (value >>> 27)) * 0x94d049bb133111ebL;
    return Long.remainderUnsigned(value ^ (value >>> 31), Options.MILLION) < options.fail;
  }

  /** Runs the work, and gives back the pages that it frees. */
  public void purgeAfter(Runnable work) {
    long[] before = dirtyBytes();
    try {
      work.run();
    } finally {
      lock.run(
          () -> {
            for (int node = 0; node < nodes(); node++) {
              pages.get(node).purge(pages.get(node).dirty() - before[node]);
            }
          });
    }
  }

  /** The dirty bytes of each node. */
  public long[] dirtyBytes() {
    return lock.call(() -> pages.stream().mapToLong(Pages::dirty).toArray());
  }

  public long returnedBytes() {
    return lock.call(() -> pages.stream().mapToLong(Pages::returned).sum());
  }

  public void purgeAll() {
    lock.run(() -> pages.forEach(each -> each.purge(Long.MAX_VALUE)));
  }

  /** The large block that starts at the address, if any. */
  public @Nullable Run blockAt(long address) {
    return space.ownerAt(address) instanceof Run run && run.base == address ? run : null;
  }

  /** Changes nothing, and leaves the receipt so, unless a large block starts at the address. */
  public void freeBlock(long address, Receipt receipt) {
    lock.run(
        () -> {
          Run run = blockAt(address);
          if (run != null) {
            samples.forget(address);
            run.reservation.mapBlock(address, null);
            receipt.done = true;
            run.reservation.pages.free(run);
          }
        });
  }
}
