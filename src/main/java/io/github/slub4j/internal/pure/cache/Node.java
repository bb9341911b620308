package io.github.slub4j.internal.pure.cache;

import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.base.LowWater;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.slab.Geometry;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.slab.SlabList;
import io.github.slub4j.internal.pure.slab.Taken;
import java.util.Collection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One cache's slabs on one node, and their changes of state. The caller holds the miss lock.
 *
 * <ol>
 *   <li>Allocation comes from the CPU's active slab.
 *   <li>When that fills it becomes full, and the fullest partial slab takes over.
 *   <li>With no partial slab a spare one does, or else a new one.
 *   <li>A free into an active or partial slab relinks the object.
 *   <li>A free into a full slab makes it partial.
 *   <li>A slab whose last object is freed becomes a spare, or with enough of those is released.
 * </ol>
 */
public final class Node implements Slab.Owner {
  /** Partial slabs are sorted into this many lists by how full they are. */
  private static final int RANKS = 4;

  private static final int SPARES = 2;

  final Cache cache;
  public final int number;
  private final Resources resources;
  private final Geometry geometry;

  private List<SlabList> partial = newRanks();

  /** The same, for those that thinning has seen. */
  private List<SlabList> examined = newRanks();

  private Map<Slab.State, SlabList> others = new EnumMap<>(Slab.State.class);
  private final LowWater spares = new LowWater();
  private long inUse;
  private long parked;
  private long hollowBytes;

  /** Of decay. */
  private int step;

  /** Where relocated objects go. */
  private @Nullable Slab target;

  private long created;
  private long released;

  Node(Cache cache, int number) {
    this.cache = cache;
    this.number = number;
    this.resources = cache.resources;
    this.geometry = cache.geometry;
  }

  public static Node of(Slab slab) {
    return (Node) slab.node;
  }

  /** One object, or null if refused. The cpu cache is null to leave no slab active. */
  @Nullable Taken take(@Nullable CpuCache cpuCache) {
    Slab slab = cpuCache == null ? null : cpuCache.active;
    if (slab == null || slab.state != Slab.State.ACTIVE) {
      slab = choose();
    }
    Taken taken = null;
    while (slab != null && taken == null) {
      Taken head = new Taken(slab, slab.head());
      if (takeHead(slab)) {
        taken = head;
      } else {
        slab = choose();
      }
    }
    if (slab != null && cpuCache != null && slab.listed() > 0 && cpuCache.activate(slab)) {
      move(slab, Slab.State.ACTIVE);
    } else {
      if (slab != null) {
        file(slab);
      }
      if (cpuCache != null) {
        cpuCache.deactivate();
      }
    }
    spares.note(list(Slab.State.EMPTY).size());
    return taken;
  }

  /** False if the freelist is damaged. */
  private boolean takeHead(Slab slab) {
    if (!slab.take()) {
      setAside(slab, slab.head());
      return false;
    }
    inUse++;
    slab.usedAt = step;
    return true;
  }

  /** Fills half of an empty sheaf from the active slab, as far as its objects are constructed. */
  void fillSheaf(CpuCache cpuCache, Sheaf sheaf) {
    Slab slab = cpuCache.active;
    while (slab != null
        && slab.state == Slab.State.ACTIVE
        && slab.listed() > 1
        && sheaf.count() < sheaf.capacity() / 2
        && !slab.isRaw(slab.head())) {
      int head = slab.head();
      if (takeHead(slab)) {
        sheaf.push(slab, head);
      }
    }
  }

  /** The fullest partial slab, so that sparse ones get the chance to empty. */
  private @Nullable Slab fullest() {
    for (int rank = RANKS - 1; rank >= 0; rank--) {
      Slab slab = (partial.get(rank).size() > 0 ? partial : examined).get(rank).first();
      if (slab != null) {
        return slab;
      }
    }
    return null;
  }

  private @Nullable Slab choose() {
    Slab slab = fullest();
    slab = slab != null ? slab : list(Slab.State.EMPTY).first();
    if (slab != null) {
      return slab;
    }
    slab = list(Slab.State.HOLLOW).first();
    return slab == null ? grow() : refill(slab) ? slab : null;
  }

  /** Gives a slab its hollow parts back, and leaves it to be filed. False if a limit refuses. */
  private boolean refill(Slab slab) {
    long bytes = slab.hollowBytes();
    if (!cache.held.take(bytes)) {
      return false;
    }
    if (!resources.pages.get(number).refillHollow(bytes)) {
      cache.held.give(bytes);
      return false;
    }
    parked -= slab.parked;
    hollowBytes -= bytes;
    slab.refill();
    return true;
  }

  private long partialCount() {
    long count = 0;
    for (int rank = 0; rank < RANKS; rank++) {
      count += partial.get(rank).size() + examined.get(rank).size();
    }
    return count;
  }

  /** Thins all partial slabs, or as a step of decay the idle ones. Returns whether any are left. */
  boolean thin(boolean all) {
    step += all ? 0 : 1;
    boolean passed = false;
    for (SlabList list : partial) {
      for (int left = list.size(); left > 0; left--) {
        Slab slab = Objects.requireNonNull(list.last());
        if (all || step - slab.usedAt >= LowWater.STEPS) {
          thin(slab);
        } else {
          list.push(slab);
          passed = true;
        }
      }
    }
    return passed;
  }

  private void thin(Slab slab) {
    long before = slab.hollowBytes();
    parked -= slab.parked;
    slab.thin();
    parked += slab.parked;
    long bytes = slab.hollowBytes() - before;
    hollowBytes += bytes;
    cache.held.give(bytes);
    resources.pages.get(number).noteHollow(bytes);
    if (slab.listed() == 0) {
      move(slab, Slab.State.HOLLOW);
    } else {
      slab.examined = true;
      partialList(slab).push(slab);
    }
  }

  /** An unlisted object to replace one of the source's, or null if moving does not help. */
  @Nullable Taken findBetterPlace(Slab source) {
    long capacity = source.capacity;
    long slabs = created - released - count(Slab.State.EMPTY);
    if (source.state == Slab.State.DAMAGED
        || source.inUse >= capacity - capacity / 4
        || slabs * capacity - inUse < capacity) {
      return null;
    }
    Slab slab = chooseTarget(source);
    if (slab == null || slab == source || (slab.state == Slab.State.HOLLOW && !refill(slab))) {
      return null;
    }
    Taken taken = new Taken(slab, slab.head());
    if (!takeHead(slab)) {
      return null;
    }
    file(slab);
    return taken;
  }

  /**
   * One slab stays the target until it is full, or a pass would leave objects behind in several.
   */
  private @Nullable Slab chooseTarget(Slab source) {
    if (target == null
        || (target.state != Slab.State.PARTIAL && target.state != Slab.State.HOLLOW)) {
      Slab other = fullest();
      other = other != null ? other : list(Slab.State.HOLLOW).first();
      boolean stays =
          source.state != Slab.State.ACTIVE && (other == null || other.inUse <= source.inUse);
      target = stays ? source : other;
    }
    return target;
  }

  private @Nullable Slab grow() {
    if (!cache.held.take(geometry.slabBytes())) {
      return null;
    }
    Run run =
        resources
            .pages
            .get(number)
            .allocate(geometry.slabBytes(), geometry.align(), Run.State.SLAB);
    if (run == null) {
      cache.held.give(geometry.slabBytes());
      return null;
    }
    Slab slab = new Slab(cache.plan, this, run, geometry.start(created++));
    run.reservation.map(run, slab);
    move(slab, Slab.State.EMPTY);
    return slab;
  }

  /** Takes back an unlisted object. One without that mark was written to, or freed twice. */
  void give(Slab slab, int index) {
    if (slab.list == null || slab.state == Slab.State.RETIRED || slab.state == Slab.State.DYING) {
      cache.noteDamage(slab.address(index));
    } else if (slab.isUnlisted(index) && slab.inUse > 0) {
      slab.put(index);
      inUse--;
      boolean filed =
          slab.state == Slab.State.FULL
              || slab.state == Slab.State.PARTIAL
              || slab.state == Slab.State.HOLLOW;
      if (filed && (slab.inUse == 0 || slab.examined || slab.list != partialList(slab))) {
        file(slab);
      }
    } else {
      int counted = Math.min(1, slab.inUse);
      slab.markUnlisted(index);
      slab.inUse -= counted;
      inUse -= counted;
      setAside(slab, index);
    }
  }

  /** Gives up a CPU's active slab. */
  void deactivate(CpuCache cpuCache) {
    if (cpuCache.active != null && cpuCache.active.state == Slab.State.ACTIVE) {
      file(cpuCache.active);
    }
    cpuCache.deactivate();
  }

  /** Puts a slab that no CPU allocates from where its count says. */
  private void file(Slab slab) {
    if (slab.inUse == slab.capacity) {
      move(slab, Slab.State.FULL);
    } else if (slab.inUse > 0) {
      move(slab, slab.listed() > 0 ? Slab.State.PARTIAL : Slab.State.HOLLOW);
    } else if (slab.hollow == 0 && list(Slab.State.EMPTY).size() < SPARES) {
      move(slab, Slab.State.EMPTY);
    } else {
      discard(slab);
    }
  }

  /** Discards all spare slabs, or those that have been idle. Returns whether any are left. */
  boolean shed(boolean all) {
    SlabList empty = list(Slab.State.EMPTY);
    for (long count = all ? empty.size() : spares.step(empty.size()); count > 0; count--) {
      discard(Objects.requireNonNull(empty.last()));
    }
    spares.note(empty.size());
    return empty.size() > 0;
  }

  /**
   * The links must agree with the count. Destructors and a last check may not run under a lock, so
   * they are deferred.
   */
  private void discard(Slab slab) {
    int unlisted = slab.findUnlisted();
    if (unlisted != Slab.NONE) {
      setAside(slab, unlisted);
    } else if (cache.spec.destruct() == null && !cache.isChecked()) {
      release(slab);
    } else {
      move(slab, Slab.State.RETIRED);
      cache.hasDeferred.set(true);
    }
  }

  /** The caller runs the slab's destructors, and then releases it. */
  public @Nullable Slab claimRetired() {
    Slab slab = list(Slab.State.RETIRED).first();
    if (slab != null) {
      move(slab, Slab.State.DYING);
      slab.claimed = true;
    }
    return slab;
  }

  public void release(Slab slab) {
    SlabList.remove(slab);
    inUse -= slab.inUse;
    released++;
    parked -= slab.parked;
    hollowBytes -= slab.hollowBytes();
    target = target == slab ? null : target;
    cache.held.give(geometry.slabBytes() - slab.hollowBytes());
    slab.run.reservation.map(slab.run, null);
    if (slab.hollow == 0) {
      resources.pages.get(number).free(slab.run);
    } else {
      resources.pages.get(number).freeHollow(slab.run, slab.hollowBytes());
    }
  }

  private void setAside(Slab slab, int index) {
    move(slab, Slab.State.DAMAGED);
    cache.noteDamage(slab.address(index));
  }

  public void move(Slab slab, Slab.State state) {
    if (slab.state != Slab.State.PARTIAL && slab.state != Slab.State.HOLLOW) {
      slab.usedAt = step;
    }
    slab.examined = false;
    slab.state = state;
    listFor(slab).push(slab);
  }

  private SlabList listFor(Slab slab) {
    return slab.state == Slab.State.PARTIAL ? partialList(slab) : list(slab.state);
  }

  private SlabList partialList(Slab slab) {
    return (slab.examined ? examined : partial).get(slab.inUse * RANKS / slab.capacity);
  }

  private SlabList list(Slab.State state) {
    return others.computeIfAbsent(state, unused -> new SlabList());
  }

  List<Slab> slabs() {
    return Stream.of(partial, examined, others.values())
        .flatMap(Collection::stream)
        .flatMap(SlabList::stream)
        .toList();
  }

  /** Adds this node's figures, given how many of its objects are in sheaves. */
  void addTo(Totals totals, long inSheaves) {
    long slabs = created - released;
    long unlisted = Math.min(inSheaves, inUse);
    long atHand = listedIn(Slab.State.ACTIVE);
    long usable = slabs * geometry.capacity() - parked - listedIn(Slab.State.DAMAGED);
    long held = slabs * geometry.slabBytes() - hollowBytes;
    totals.liveObjects += inUse - unlisted;
    totals.liveBytes += (inUse - unlisted) * geometry.size();
    totals.cachedBytes += (unlisted + atHand) * geometry.size();
    totals.spareBytes += (usable - inUse - atHand) * geometry.size();
    totals.wastedBytes += held - usable * geometry.size();
    totals.heldBytes += held;
    totals.activeSlabs += count(Slab.State.ACTIVE);
    totals.partialSlabs += partialCount() + count(Slab.State.HOLLOW);
    totals.fullSlabs += count(Slab.State.FULL) + count(Slab.State.DAMAGED);
    totals.emptySlabs +=
        count(Slab.State.EMPTY) + count(Slab.State.RETIRED) + count(Slab.State.DYING);
    totals.slabsCreated += created;
    totals.slabsReleased += released;
  }

  private long listedIn(Slab.State state) {
    return list(state).size() == 0 ? 0 : list(state).stream().mapToLong(Slab::listed).sum();
  }

  private long count(Slab.State state) {
    return list(state).size();
  }

  /** Checks the slabs and the counts. Returns the slabs. */
  List<Slab> validate() {
    List<Slab> slabs = slabs();
    slabs.forEach(this::validate);
    long sum = slabs.stream().mapToLong(slab -> slab.inUse).sum();
    Audit.expect(
        slabs.size() == created - released
            && sum == inUse
            && parked == slabs.stream().mapToLong(slab -> slab.parked).sum()
            && hollowBytes == slabs.stream().mapToLong(Slab::hollowBytes).sum(),
        "its counts differ from its %d slabs, with %d in use",
        slabs.size(),
        sum);
    return slabs;
  }

  private void validate(Slab slab) {
    long base = slab.run.base;
    Audit.expect(
        Slab.at(resources.space, base) == slab
            && Slab.at(resources.space, slab.run.end() - 1) == slab,
        "the page map does not lead to the slab at %#x",
        base);
    // Not a switch, whose table is a class that would be initialized here.
    boolean fits =
        slab.state == Slab.State.DAMAGED
            || (slab.state == Slab.State.ACTIVE
                ? slab.listed() > 0
                : (slab.state == Slab.State.FULL) == (slab.inUse == slab.capacity)
                    && (slab.state == Slab.State.PARTIAL) == (slab.inUse > 0 && slab.listed() > 0)
                    && (slab.state == Slab.State.HOLLOW)
                        == (slab.parked > 0 && slab.listed() == 0));
    Audit.expect(
        fits && slab.list == listFor(slab),
        "the slab at %#x, with %d of %d in use, is in the wrong list",
        base,
        slab.inUse,
        slab.capacity);
    int broken = slab.state == Slab.State.DAMAGED ? Slab.NONE : slab.findBreak();
    Audit.expect(
        broken == Slab.NONE,
        "the freelist of the slab at %#x breaks at the free object %#x",
        base,
        slab.address(broken));
  }

  private static List<SlabList> newRanks() {
    return Stream.generate(SlabList::new).limit(RANKS).toList();
  }

  /** The first step of a repair, after which each slab must be {@link #refile}d. */
  void clear() {
    partial = newRanks();
    examined = newRanks();
    target = null;
    parked = 0;
    hollowBytes = 0;
    others = new EnumMap<>(Slab.State.class);
    inUse = 0;
    released = created;
  }

  public void refile(Slab slab) {
    slab.relist();
    inUse += slab.inUse;
    released--;
    parked += slab.parked;
    hollowBytes += slab.hollowBytes();
    cache.held.take(geometry.slabBytes() - slab.hollowBytes());
    if (slab.state == Slab.State.DAMAGED || slab.claimed) {
      move(slab, slab.state);
    } else if (slab.inUse > 0 || slab.hollow != 0) {
      file(slab);
    } else {
      move(slab, Slab.State.EMPTY);
    }
  }
}
