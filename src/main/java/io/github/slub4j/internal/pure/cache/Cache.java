package io.github.slub4j.internal.pure.cache;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.profile.Samples;
import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.base.Quota;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.debug.CheckedObject;
import io.github.slub4j.internal.pure.os.MissLock;
import io.github.slub4j.internal.pure.slab.Geometry;
import io.github.slub4j.internal.pure.slab.Receipt;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.slab.Taken;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The slabs, sheaves and node lists behind one size of object. Merged caches share one. */
public final class Cache implements Slab.Owner {
  private static final long SHEAF_OBJECTS = 128;
  private static final long SHEAF_BYTES = 128 * Sizes.KIB;

  public final Resources resources;
  public final Geometry geometry;

  /** That of its first alias. */
  public final CacheSpec spec;

  public final long serial;
  public final Samples.Book book = new Samples.Book();
  public final boolean isSizeClass;
  final Slab.Plan plan;
  final Quota held;
  final int sheafCapacity;

  /** Its debug letters, or 0. */
  public final int letters;

  /** All but the hits pass this. */
  public final Gate gate;

  /** There may be retired slabs, or damage to report. */
  public final AtomicBoolean hasDeferred = new AtomicBoolean();

  /** A free object that was found overwritten, or 0. */
  private final AtomicLong damage = new AtomicLong();

  /** Its aliases that are open, oldest first. Changed under the heap's lock. */
  public final List<CacheSpec> names = new CopyOnWriteArrayList<>();

  private final MissLock lock;
  private final Node[] nodes;
  private final CpuCache[] cpuCaches;

  /** The close of one of its aliases has become its own. Under the heap's lock. */
  public boolean claimed;

  private volatile boolean closing;

  public Cache(
      Resources resources, CacheSpec spec, Geometry geometry, long serial, boolean isSizeClass) {
    this.resources = resources;
    this.lock = resources.lock;
    this.spec = spec;
    this.geometry = geometry;
    this.serial = serial;
    this.isSizeClass = isSizeClass;
    this.held = Quota.orUnlimited(spec.limit());
    this.gate = new Gate("Cache", spec.name());
    this.letters = resources.options.debug.of(spec.name());
    long secret = ThreadLocalRandom.current().nextLong() | 1;
    this.plan = new Slab.Plan(this, geometry, secret, letters != 0, resources.options.shuffle);
    long share = Math.min(SHEAF_BYTES, Math.min(resources.budget.limit / 16, held.limit / 8));
    this.sheafCapacity =
        resources.options.sheaves && letters == 0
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

  public static Cache of(Slab slab) {
    return (Cache) slab.cache;
  }

  public boolean isChecked() {
    return letters != 0;
  }

  /** An object from the sheaf, or 0. Safe at any time: a closed cache has no sheaves. */
  public long allocateHit() {
    long object;
    CpuCache cpuCache = cpuCaches[resources.cpu()];
    cpuCache.lock.lock();
    try {
      Sheaf sheaf = cpuCache.sheaf;
      if (sheaf == null || !sheaf.isTopSound() || lock.torn) {
        return 0;
      }
      cpuCache.touch();
      object = sheaf.pop();
    } catch (Error e) {
      lock.torn = true;
      throw e;
    } finally {
      try {
        cpuCache.lock.unlock();
      } catch (Error noStack) {
        cpuCache.lock.held = 0;
      }
    }
    try {
      resources.samples.offer(book, object, geometry.size());
    } catch (Error noSample) {
      // The caller has the object all the same.
    }
    return object;
  }

  /** Puts a live object in the sheaf, or changes nothing. Safe at any time too. */
  public boolean freeHit(Slab slab, long address) {
    int index = slab.indexOf(address);
    CpuCache cpuCache = cpuCaches[resources.cpu()];
    cpuCache.lock.lock();
    try {
      Sheaf sheaf = cpuCache.sheaf;
      if (sheaf == null
          || sheaf.count() == sheaf.capacity()
          || slab.node != cpuCache.home
          || index == Slab.NONE
          || slab.isFree(index)
          || lock.torn) {
        return false;
      }
      cpuCache.touch();
      resources.samples.forget(address);
      sheaf.push(slab, index);
      return true;
    } catch (Error e) {
      lock.torn = true;
      throw e;
    } finally {
      try {
        cpuCache.lock.unlock();
      } catch (Error noStack) {
        cpuCache.lock.held = 0;
      }
    }
  }

  /** An object from the wanted node's slabs, or else from the nearest; null if all refuse. */
  public @Nullable Taken take(int wanted) {
    CpuCache cpuCache = cpuCaches[resources.cpu()];
    return lock.<@Nullable Taken>call(cpuCache.lock, () -> take(cpuCache, wanted));
  }

  private @Nullable Taken take(CpuCache cpuCache, int wanted) {
    cpuCache.touch();
    cpuCache.slowAllocs++;
    Sheaf own = cpuCache.sheaf;
    if (own != null && own.count() > 0 && !own.isTopSound()) {
      own.flushTo(own.count() - 1); // which sets its slab aside
    }
    for (int number :
        resources.servers(wanted == HeapEngine.ANY_NODE ? cpuCache.home.number : wanted)) {
      boolean atHome = nodes[number] == cpuCache.home;
      Taken taken = nodes[number].take(atHome ? cpuCache : null);
      if (taken != null) {
        Sheaf sheaf = atHome ? cpuCache.obtainSheaf() : null;
        if (sheaf != null) {
          cpuCache.home.fillSheaf(cpuCache, sheaf);
        }
        taken.slab.handOut(taken.index);
        return taken;
      }
    }
    return null;
  }

  /** Takes back a live object. A full sheaf first gives half of its objects to their slabs. */
  public void give(Slab slab, int index, Receipt receipt) {
    CpuCache cpuCache = cpuCaches[resources.cpu()];
    lock.run(
        cpuCache.lock,
        () -> {
          cpuCache.touch();
          cpuCache.slowFrees++;
          slab.markUnlisted(index);
          receipt.done = true;
          Sheaf sheaf = slab.node == cpuCache.home ? cpuCache.obtainSheaf() : null;
          if (sheaf == null) {
            Node.of(slab).give(slab, index);
            return;
          }
          if (sheaf.count() == sheaf.capacity()) {
            sheaf.flushTo(sheaf.capacity() / 2);
          }
          sheaf.push(slab, index);
        });
  }

  /** Takes back an object that has no owner, with no check and no trace. */
  public void abandon(long address) {
    lock.run(() -> abandonUnderLock(address));
  }

  private void abandonUnderLock(long address) {
    Slab slab = Slab.at(resources.space, address);
    int index = slab == null || slab.cache != this ? Slab.NONE : slab.indexOf(address);
    if (slab == null || index == Slab.NONE || slab.isFree(index)) {
      return;
    }
    CheckedObject object = isChecked() ? CheckedObject.at(slab, index) : null;
    if (object != null) {
      object.end();
    }
    resources.samples.forget(address);
    slab.markUnlisted(index);
    Node.of(slab).give(slab, index);
  }

  /** The first step of a repair: forgets the sheaves, and which slabs there are. */
  public void clear() {
    for (CpuCache cpuCache : cpuCaches) {
      cpuCache.lock.lock();
      cpuCache.sheaf = null;
      cpuCache.active = null;
      cpuCache.lock.held = 0;
    }
    held.reset();
    for (Node node : nodes) {
      node.clear();
    }
  }

  /** Whether its own limit allows new slabs for so many objects. */
  public boolean hasRoom(int count) {
    long slabs = (count + geometry.capacity() - 1L) / geometry.capacity();
    return held.taken() <= held.limit - slabs * geometry.slabBytes();
  }

  /**
   * Empties all cpu caches or the idle ones, and sheds spare slabs. Returns whether any are left.
   */
  public boolean drain(boolean all) {
    boolean drained = false;
    boolean left = false;
    for (CpuCache cpuCache : cpuCaches) {
      drained |= lock.call(cpuCache.lock, () -> cpuCache.drain(all));
      left |= lock.call(cpuCache::isInUse);
    }
    // Slabs that idle cpu caches have just given up were idle as long.
    boolean allSpares = all || drained;
    for (Node node : nodes) {
      left |= lock.call(() -> node.shed(allSpares));
    }
    return left;
  }

  /** True if a free object is only room: it has no state or poison. */
  private boolean isPlain() {
    return !geometry.keepsState() && !isChecked();
  }

  /** Stops counting the free pages in all partial slabs, or the idle ones. True if any are left. */
  public boolean thin(boolean all) {
    boolean left = false;
    for (Node node : nodes) {
      left |= isPlain() && geometry.slabBytes() > Sizes.PAGE && lock.call(() -> node.thin(all));
    }
    return left;
  }

  /** For a live object. Returns its address from now on, and throws only if that is the same. */
  public long relocate(Slab slab, long address) {
    long[] result = {address};
    try {
      lock.run(() -> relocate(slab, address, result));
    } catch (Error e) {
      if (result[0] == address) {
        throw e;
      }
    }
    return result[0];
  }

  private void relocate(Slab slab, long address, long[] result) {
    Taken place = isPlain() ? Node.of(slab).findBetterPlace(slab) : null;
    if (place == null) {
      return;
    }
    Window from = slab.run.reservation.window();
    Window to = place.slab.run.reservation.window();
    int index = slab.indexOf(address);
    resources.samples.move(address, place.address);
    from.copy(address, to, place.address, (int) geometry.size());
    place.slab.live[place.index] = true; // with no call before the caller has it
    result[0] = place.address;
    slab.markUnlisted(index);
    Node.of(slab).give(slab, index);
  }

  void noteDamage(long object) {
    damage.set(object);
    hasDeferred.set(true);
  }

  /** The object that {@link #noteDamage} last named, or 0. It is returned only once. */
  public long takeDamage() {
    return damage.getAndSet(0);
  }

  /** Inside the gate, this is true only for the cache's own destructors. */
  public boolean isClosing() {
    return closing;
  }

  /** Waits for the calls in progress. From then on only this thread passes the gate. */
  public void beginClose() {
    gate.shut();
    closing = true;
  }

  /** The last step of a close, after the destructors. */
  public void releaseSlabs() {
    lock.run(() -> slabs().forEach(slab -> Node.of(slab).release(slab)));
  }

  public List<Node> nodes() {
    return List.of(nodes);
  }

  public List<Slab> slabs() {
    return lock.call(() -> Arrays.stream(nodes).flatMap(node -> node.slabs().stream()).toList());
  }

  /** Adds the figures of one node, or of all. */
  public void addTo(Totals totals, int wanted) {
    for (Node node : nodes) {
      if (wanted == HeapEngine.ANY_NODE || wanted == node.number) {
        lock.run(() -> node.addTo(totals, addCpuCaches(totals, node)));
      }
    }
  }

  /** Returns how many objects the sheaves of the node's CPUs hold. */
  private long addCpuCaches(Totals totals, Node node) {
    long unlisted = 0;
    for (CpuCache cpuCache : cpuCaches) {
      if (cpuCache.home == node) {
        unlisted +=
            lock.call(cpuCache.lock, () -> cpuCache.sheaf == null ? 0 : cpuCache.sheaf.count());
        totals.slowAllocs += cpuCache.slowAllocs;
        totals.slowFrees += cpuCache.slowFrees;
      }
    }
    return unlisted;
  }

  public Counters stats(int node) {
    Totals totals = new Totals();
    addTo(totals, node);
    return totals.counters();
  }

  /** The caller holds the miss lock, and every CPU's. */
  public void validate(Audit audit) {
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
    long bytes = slabs.stream().mapToLong(slab -> geometry.slabBytes() - slab.hollowBytes()).sum();
    Audit.expect(
        held.taken() == bytes,
        "it counts %d bytes against its limit, but holds %d",
        held.taken(),
        bytes);
    audit.slabBytes += bytes;
  }
}
