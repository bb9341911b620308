package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The slabs, sheaves and node lists behind one size of object. Merged caches share one. */
final class Cache {
  private static final long SHEAF_OBJECTS = 128;
  private static final long SHEAF_BYTES = 128 * Sizes.KIB;

  final Resources resources;
  final Geometry geometry;

  /** That of its first alias. */
  final CacheSpec spec;

  final long serial;
  final boolean isSizeClass;
  final long secret = ThreadLocalRandom.current().nextLong() | 1;
  final Quota held;
  final int sheafCapacity;

  /** Null unless it has debug letters. */
  final @Nullable Checker checker;

  /** All but the hits pass this. */
  final Gate gate;

  /** There may be retired slabs, or damage to report. */
  final AtomicBoolean hasDeferred = new AtomicBoolean();

  /** Its open aliases, oldest first. Under the registry's lock. */
  final List<JavaCache> aliases = new ArrayList<>();

  /** A free object that was found overwritten, or 0. */
  private final AtomicLong damage = new AtomicLong();

  private final Node[] nodes;
  private final CpuCache[] cpuCaches;
  private volatile boolean closing;

  Cache(Resources resources, CacheSpec spec, Geometry geometry, long serial, boolean isSizeClass) {
    this.resources = resources;
    this.spec = spec;
    this.geometry = geometry;
    this.serial = serial;
    this.isSizeClass = isSizeClass;
    this.held = Quota.orUnlimited(spec.limit());
    this.gate = new Gate(spec.name());
    int letters = resources.letters(spec.name());
    this.checker = letters == 0 ? null : new Checker(resources, spec.name(), letters);
    long share = Math.min(SHEAF_BYTES, Math.min(resources.budget.limit / 16, held.limit / 8));
    this.sheafCapacity =
        resources.options.sheaves && checker == null
            ? (int) Math.min(SHEAF_OBJECTS, share / geometry.stride())
            : 0;
    this.nodes = new Node[resources.nodes()];
    Arrays.setAll(nodes, number -> new Node(this, number));
    this.cpuCaches = new CpuCache[resources.cpus.size()];
    boolean bound = spec.node() != HeapEngine.ANY_NODE;
    Arrays.setAll(
        cpuCaches,
        cpu ->
            new CpuCache(
                resources.cpus.get(cpu), nodes[bound ? spec.node() : resources.nodeOf(cpu)]));
  }

  /** Locks the caller's cpu cache. */
  private CpuCache enter() {
    CpuCache cpuCache = cpuCaches[resources.cpu()];
    cpuCache.lock.lock();
    return cpuCache;
  }

  /** An object from the sheaf, or 0. Safe at any time: a closed cache has no sheaves. */
  long allocateHit() {
    long object;
    CpuCache cpuCache = enter();
    try {
      Sheaf sheaf = cpuCache.sheaf;
      if (sheaf == null || sheaf.count() == 0) {
        return 0;
      }
      cpuCache.touch();
      object = sheaf.pop();
    } finally {
      cpuCache.lock.unlock();
    }
    resources.samples.offer(this, object, geometry.size());
    return object;
  }

  /** Puts a live object in the sheaf, or changes nothing. Safe at any time too. */
  boolean freeHit(Slab slab, long address) {
    int index = slab.indexOf(address);
    CpuCache cpuCache = enter();
    try {
      Sheaf sheaf = cpuCache.sheaf;
      if (sheaf == null
          || sheaf.count() == sheaf.capacity()
          || slab.node != cpuCache.home
          || index == Slab.NONE
          || slab.isFree(index)) {
        return false;
      }
      cpuCache.touch();
      resources.samples.forget(address);
      slab.markUnlisted(index);
      sheaf.push(slab, index);
      return true;
    } finally {
      cpuCache.lock.unlock();
    }
  }

  /** An object from the wanted node's slabs, or else from the nearest; null if all refuse. */
  @Nullable Taken take(int wanted) {
    CpuCache cpuCache = enter();
    try {
      cpuCache.touch();
      cpuCache.slowAllocs++;
      for (int number :
          resources.servers(wanted == HeapEngine.ANY_NODE ? cpuCache.home.number : wanted)) {
        boolean atHome = nodes[number] == cpuCache.home;
        Taken taken = nodes[number].take(atHome ? cpuCache : null);
        if (taken != null) {
          Sheaf sheaf = atHome ? cpuCache.obtainSheaf() : null;
          if (sheaf != null) {
            cpuCache.home.restock(cpuCache, sheaf);
          }
          taken.slab().handOut(taken.index());
          return taken;
        }
      }
      return null;
    } finally {
      cpuCache.lock.unlock();
    }
  }

  /** Takes back a live object. A full sheaf first gives half of its objects to their slabs. */
  void give(Slab slab, int index) {
    CpuCache cpuCache = enter();
    try {
      cpuCache.touch();
      cpuCache.slowFrees++;
      slab.markUnlisted(index);
      Sheaf sheaf = slab.node == cpuCache.home ? cpuCache.obtainSheaf() : null;
      if (sheaf == null) {
        slab.node.give(slab, index, false);
        return;
      }
      if (sheaf.count() == sheaf.capacity()) {
        sheaf.flushTo(sheaf.capacity() / 2);
      }
      sheaf.push(slab, index);
    } finally {
      cpuCache.lock.unlock();
    }
  }

  /** Takes back an object that never reached a caller. */
  void giveUnused(Slab slab, int index, boolean raw) {
    resources.underAnyCpu(
        () -> {
          slab.markUnlisted(index);
          slab.node.give(slab, index, raw);
        });
  }

  boolean isAtLimit() {
    return held.taken() > held.limit - geometry.slabBytes();
  }

  /**
   * Empties all cpu caches or the idle ones, and sheds spare slabs. Returns whether any are left.
   */
  boolean drain(boolean all) {
    boolean drained = false;
    boolean left = false;
    for (CpuCache cpuCache : cpuCaches) {
      cpuCache.lock.lock();
      try {
        if (cpuCache.isInUse() && (all || ++cpuCache.idle >= LowWater.STEPS)) {
          cpuCache.empty();
          drained = true;
        }
        left |= cpuCache.isInUse();
      } finally {
        cpuCache.lock.unlock();
      }
    }
    for (Node node : nodes) {
      CpuLock lock = resources.lockAnyCpu();
      try {
        // Slabs that idle cpu caches have just given up were idle as long.
        left |= node.shed(all || drained);
      } finally {
        lock.unlock();
      }
    }
    return left;
  }

  void noteDamage(long object) {
    damage.set(object);
    hasDeferred.set(true);
  }

  /** Destroys and releases retired slabs, and throws for damage. The caller holds no lock. */
  void runDeferred(Registry registry) {
    if (!hasDeferred.get() || !hasDeferred.getAndSet(false)) {
      return;
    }
    Failures failures = new Failures();
    long object = damage.getAndSet(0);
    if (object != 0) {
      failures.attempt(
          () -> {
            throw Faults.damage(registry.quotedName(this), object);
          });
    }
    for (Node node : nodes) {
      for (Slab slab = node.claimRetired(); slab != null; slab = node.claimRetired()) {
        Slab dying = slab;
        destruct(dying, failures);
        resources.underAnyCpu(() -> node.release(dying));
      }
    }
    failures.rethrow();
  }

  private void destruct(Slab slab, Failures failures) {
    if (checker != null) {
      failures.attempt(() -> checker.inspect(slab, true));
    }
    LongConsumer destructor = spec.destruct();
    for (int index = 0; destructor != null && index < slab.capacity; index++) {
      long object = slab.address(index);
      if (!slab.isRaw(index)) {
        failures.attempt(() -> destructor.accept(object));
      }
    }
  }

  /** Inside the gate, this is true only for the cache's own destructors. */
  boolean isClosing() {
    return closing;
  }

  /** Waits for the calls in progress, and runs all destructors. Returns what was still live. */
  List<SiteRow> finish(String name, Failures failures) {
    gate.shut();
    closing = true;
    List<SiteRow> leaks = liveSites(name);
    resources.samples.forgetAll(this);
    drain(true);
    slabs().forEach(slab -> destruct(slab, failures));
    gate.seal();
    return leaks;
  }

  List<SiteRow> liveSites(String name) {
    if (checker != null) {
      return checker.liveSites(slabs());
    }
    Counters stats = stats(HeapEngine.ANY_NODE);
    return resources.samples.liveSites(this, name, stats.liveObjects(), stats.liveBytes());
  }

  /** Follows {@link #finish}. */
  void releaseSlabs() {
    resources.underAnyCpu(() -> slabs().forEach(slab -> slab.node.release(slab)));
  }

  List<Slab> slabs() {
    return Arrays.stream(nodes).flatMap(node -> node.slabs().stream()).toList();
  }

  /** Adds the figures of one node, or of all. */
  void addTo(Tally tally, int wanted) {
    for (Node node : nodes) {
      if (wanted == HeapEngine.ANY_NODE || wanted == node.number) {
        node.addTo(tally, addCpuCaches(tally, node));
      }
    }
  }

  /** Returns how many objects the sheaves of the node's CPUs hold. */
  private long addCpuCaches(Tally tally, Node node) {
    long unlisted = 0;
    for (CpuCache cpuCache : cpuCaches) {
      if (cpuCache.home == node) {
        cpuCache.lock.lock();
        try {
          unlisted += cpuCache.sheaf == null ? 0 : cpuCache.sheaf.count();
          tally.slowAllocs += cpuCache.slowAllocs;
          tally.slowFrees += cpuCache.slowFrees;
        } finally {
          cpuCache.lock.unlock();
        }
      }
    }
    return unlisted;
  }

  Counters stats(int node) {
    Tally tally = new Tally();
    addTo(tally, node);
    return tally.counters();
  }

  /** The caller holds every CPU's lock. */
  void validate(Audit audit) {
    List<Slab> slabs = Arrays.stream(nodes).flatMap(node -> node.validate().stream()).toList();
    Set<Long> unlisted = new HashSet<>();
    Set<Slab> active = new HashSet<>();
    for (CpuCache cpuCache : cpuCaches) {
      audit.budget += cpuCache.budget();
      if (cpuCache.sheaf != null) {
        cpuCache.sheaf.validate(cpuCache.home, unlisted);
      }
      if (cpuCache.active != null && cpuCache.active.state != Slab.State.DAMAGED) {
        Audit.expect(active.add(cpuCache.active), "two CPUs hold the same active slab");
      }
    }
    Audit.expect(
        slabs.stream().allMatch(slab -> (slab.state == Slab.State.ACTIVE) == active.contains(slab)),
        "the active slabs are not the %d that CPUs hold",
        active.size());
    long bytes = (long) slabs.size() * geometry.slabBytes();
    Audit.expect(
        held.taken() == bytes,
        "it counts %d bytes against its limit, but holds %d",
        held.taken(),
        bytes);
    audit.slabBytes += bytes;
  }
}
