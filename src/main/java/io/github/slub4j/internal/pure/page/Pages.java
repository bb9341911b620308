package io.github.slub4j.internal.pure.page;

import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.base.LowWater;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.base.Totals;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One node's pages in one heap: runs, split on demand and coalesced when freed. The caller holds
 * the page source's lock.
 */
public final class Pages {
  private final PageSource pageSource;

  private Runs runs = new Runs();
  private List<Reservation> asleep = new ArrayList<>();
  private final LowWater lowWater = new LowWater();
  private long blocks;

  /** The part of the slabs that counts as given back. */
  private long hollow;

  private long returned;

  public Pages(PageSource pageSource) {
    this.pageSource = pageSource;
  }

  /** Null if the limit, the node or the system refuses. The size is whole pages. */
  public @Nullable Run allocate(long size, long align, Run.State use) {
    Run free = runs.fit(Run.State.DIRTY, size, align);
    if (free == null && (free = findClean(size, align)) == null) {
      return null;
    }
    blocks += use == Run.State.BLOCK ? 1 : 0;
    Run run = take(free, Sizes.alignUp(free.base, align), size, use);
    if (use == Run.State.BLOCK) {
      run.reservation.mapBlock(run.base, run);
    }
    return run;
  }

  private Run take(Run free, long base, long size, Run.State use) {
    Run run = runs.change(free, base, size, use);
    run.reservation.reached = Math.max(run.reservation.reached, run.end());
    lowWater.note(dirty());
    return run;
  }

  /** Finds a clean run, and charges for the part that is wanted. */
  private @Nullable Run findClean(long size, long align) {
    if (size > Math.min(pageSource.held.limit, Reservation.LARGEST)) {
      return null;
    }
    if (!chargeOrPurge(size)) {
      return null;
    }
    do {
      Run run = runs.fit(Run.State.CLEAN, size, align);
      if (run != null || (run = wakeOne(Reservation.sizeFor(size))) != null) {
        return run;
      }
    } while (purge(Long.MAX_VALUE) != 0);
    pageSource.held.give(size);
    return null;
  }

  private boolean chargeOrPurge(long size) {
    while (!charge(size)) {
      if (purge(size) == 0) {
        return false;
      }
    }
    return true;
  }

  /** Stops counting pages within a slab. */
  public void noteHollow(long bytes) {
    hollow += bytes;
    returned += bytes;
    pageSource.held.give(bytes);
  }

  /** Counts them again, unless that is refused. */
  public boolean refillHollow(long bytes) {
    boolean charged = chargeOrPurge(bytes);
    hollow -= charged ? bytes : 0;
    return charged;
  }

  /** For a slab with hollow bytes, whose run becomes clean. */
  public void freeHollow(Run run, long bytes) {
    hollow -= bytes;
    returned += run.size - bytes;
    pageSource.held.give(run.size - bytes);
    makeClean(run, run.size);
  }

  /** The end of the run goes, since allocation takes from the start. */
  private void makeClean(Run run, long size) {
    Run clean = runs.change(run, run.end() - size, size, Run.State.CLEAN);
    if (clean.size == clean.reservation.size) {
      runs.remove(clean);
      clean.reservation.sleep();
      asleep.add(clean.reservation);
    }
  }

  public long returned() {
    return returned;
  }

  private boolean charge(long size) {
    long room = pageSource.machine.nodeBytes();
    return (room == 0 || held() + size <= room) && pageSource.held.take(size);
  }

  private @Nullable Run wakeOne(long size) {
    Reservation reservation = asleep.stream().filter(r -> r.size == size).findAny().orElse(null);
    if (reservation == null) {
      if ((reservation = pageSource.space.claim(size, this)) == null) {
        return null;
      }
      asleep.add(reservation);
    }
    if (!reservation.wake(pageSource.machine)) {
      return null;
    }
    asleep.remove(reservation);
    Run run = new Run(reservation, reservation.base, size, Run.State.CLEAN);
    runs.add(run);
    return run;
  }

  /** The page map no longer leads to it. */
  public void free(Run run) {
    blocks -= run.state == Run.State.BLOCK ? 1 : 0;
    runs.change(run, run.base, run.size, Run.State.DIRTY);
  }

  /** The run that holds an address, unless its reservation is asleep. */
  public @Nullable Run around(long address) {
    return runs.around(address);
  }

  /** Shrinks a block, or grows it over a free run that follows. The size is whole pages. */
  public boolean resize(Run block, long size) {
    long growth = size - block.size;
    if (growth < 0 && block.reservation.suits(size)) {
      runs.change(block, block.base + size, -growth, Run.State.DIRTY);
      block.reservation.mapBlock(block.base, runs.around(block.base));
      return true;
    }
    Run next = runs.around(block.end());
    if (growth > 0
        && next != null
        && next.size >= growth
        && (next.state == Run.State.DIRTY || (next.state == Run.State.CLEAN && charge(growth)))) {
      block.reservation.mapBlock(
          block.base, runs.join(block, take(next, next.base, growth, Run.State.BLOCK)));
      return true;
    }
    return growth == 0;
  }

  /** Makes that many bytes of dirty runs clean, or all there are. Returns how many. */
  public long purge(long bytes) {
    long purged = 0;
    while (purged < bytes && dirty() > 0) {
      Run run = runs.largestDirty();
      long size = Sizes.alignUp(Math.min(bytes - purged, run.size), Sizes.PAGE);
      makeClean(run, size);
      purged += size;
    }
    pageSource.held.give(purged);
    returned += purged;
    lowWater.note(dirty());
    return purged;
  }

  /** One step: gives back what has been idle, and more bytes. Returns whether any stay dirty. */
  public boolean decay(long more) {
    purge(lowWater.step(dirty()) + more);
    return dirty() != 0;
  }

  public long dirty() {
    return runs.bytes(Run.State.DIRTY);
  }

  private long held() {
    return dirty() + runs.bytes(Run.State.BLOCK) + runs.bytes(Run.State.SLAB) - hollow;
  }

  public void addTo(Totals totals) {
    totals.liveObjects += blocks;
    totals.liveBytes += runs.bytes(Run.State.BLOCK);
    totals.spareBytes += dirty();
    totals.heldBytes += held();
    totals.returnedBytes += returned;
  }

  public void validate(Audit audit) {
    long blocksSeen = 0;
    long heldSeen = 0;
    for (Run run : runs.all()) {
      Run next = runs.around(run.end());
      Reservation reservation = run.reservation;
      Audit.expect(
          reservation.isAwake()
              && (next == null
                  ? run.end() == reservation.base + reservation.size
                  : next.base == run.end()),
          "the runs do not cover the reservation at %#x",
          reservation.base);
      Audit.expect(
          run.isFree() == runs.isListedAsFree(run)
              && !(run.isFree() && next != null && next.state == run.state),
          "the run at %#x is not coalesced, or is in the wrong set",
          run.base);
      blocksSeen += run.state == Run.State.BLOCK ? 1 : 0;
      heldSeen += run.state == Run.State.CLEAN ? 0 : run.size;
    }
    Audit.expect(
        blocksSeen == blocks && heldSeen - hollow == held(),
        "a node miscounts its %d bytes of runs",
        heldSeen);
    audit.held += held();
    audit.slabBytes -= runs.bytes(Run.State.SLAB) - hollow;
  }

  /** Works the runs out again from the page map, with all free ones clean. Returns those in use. */
  public List<PageOwner> rebuild() {
    runs = new Runs();
    asleep = new ArrayList<>();
    blocks = 0;
    hollow = 0;
    List<PageOwner> owners = new ArrayList<>();
    for (Reservation reservation : pageSource.space.reservationsOf(this)) {
      long free = reservation.base;
      for (long at = free; at < reservation.base + reservation.size; ) {
        PageOwner owner = reservation.ownerAt(at);
        if (owner == null) {
          at += Sizes.PAGE;
          continue;
        }
        addClean(reservation, free, at);
        runs.add(owner.run());
        blocks += owner instanceof Run ? 1 : 0;
        hollow += owner.hollowBytes();
        owners.add(owner);
        at = free = owner.run().end();
      }
      if (free == reservation.base) {
        reservation.sleep();
        asleep.add(reservation);
      } else {
        addClean(reservation, free, reservation.base + reservation.size);
      }
    }
    pageSource.held.take(held());
    return owners;
  }

  private void addClean(Reservation reservation, long base, long end) {
    if (base < end) {
      runs.add(new Run(reservation, base, end - base, Run.State.CLEAN));
    }
  }

  /** The bytes of the buffers that only the garbage collector can give back. */
  public long uncollected() {
    return asleep.stream().mapToLong(Reservation::residentBytes).sum();
  }
}
