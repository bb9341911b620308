package io.github.slub4j.internal.pure.page;

import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.base.LowWater;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.base.Totals;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One node's pages in one heap: runs, split on demand and coalesced when freed. */
public final class Pages {
  private final PageSource pageSource;

  // All under the page source's lock.
  private final Runs runs = new Runs();
  private final List<Reservation> asleep = new ArrayList<>();
  private final LowWater lowWater = new LowWater();
  private long blocks;
  private long returned;

  public Pages(PageSource pageSource) {
    this.pageSource = pageSource;
  }

  /** Null if the limit, the node or the system refuses. The size is whole pages. */
  public @Nullable Run allocate(long size, long align, Run.State use) {
    synchronized (pageSource) {
      Run free = runs.fit(Run.State.DIRTY, size, align);
      if (free == null && (free = findClean(size, align)) == null) {
        return null;
      }
      blocks += use == Run.State.BLOCK ? 1 : 0;
      return take(free, Sizes.alignUp(free.base, align), size, use);
    }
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
    // Dirty runs that cannot serve must not pile up while the heap grows.
    long tolerated = Reservation.STANDARD + (held() - dirty()) / 8;
    purge(Math.min(size, dirty() - tolerated));
    while (!charge(size)) {
      if (purge(size) == 0) {
        return null;
      }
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

  public void free(Run run) {
    synchronized (pageSource) {
      blocks -= run.state == Run.State.BLOCK ? 1 : 0;
      runs.change(run, run.base, run.size, Run.State.DIRTY);
    }
  }

  /** The run that holds an address, unless its reservation is asleep. */
  public @Nullable Run around(long address) {
    synchronized (pageSource) {
      return runs.around(address);
    }
  }

  /** Shrinks a block, or grows it over a free run that follows. The size is whole pages. */
  public boolean resize(Run block, long size) {
    synchronized (pageSource) {
      long growth = size - block.size;
      if (growth < 0 && block.reservation.suits(size)) {
        runs.change(block, block.base + size, -growth, Run.State.DIRTY);
        return true;
      }
      Run next = runs.around(block.end());
      if (growth > 0
          && next != null
          && next.size >= growth
          && (next.state == Run.State.DIRTY || (next.state == Run.State.CLEAN && charge(growth)))) {
        runs.join(block, take(next, next.base, growth, Run.State.BLOCK));
        return true;
      }
      return growth == 0;
    }
  }

  /** Makes that many bytes of dirty runs clean, or all there are. Returns how many. */
  public long purge(long bytes) {
    synchronized (pageSource) {
      long purged = 0;
      while (purged < bytes && dirty() > 0) {
        Run run = runs.largestDirty();
        long size = Sizes.alignUp(Math.min(bytes - purged, run.size), Sizes.PAGE);
        // The end goes, since allocation takes from the start.
        Run clean = runs.change(run, run.end() - size, size, Run.State.CLEAN);
        if (clean.size == clean.reservation.size) {
          runs.remove(clean);
          clean.reservation.sleep();
          asleep.add(clean.reservation);
        }
        purged += size;
      }
      pageSource.held.give(purged);
      returned += purged;
      lowWater.note(dirty());
      return purged;
    }
  }

  /** One step: gives back what has been idle, and more bytes. Returns whether any stay dirty. */
  public boolean decay(long more) {
    synchronized (pageSource) {
      purge(lowWater.step(dirty()) + more);
      return dirty() != 0;
    }
  }

  public long dirty() {
    synchronized (pageSource) {
      return runs.bytes(Run.State.DIRTY);
    }
  }

  private long held() {
    return dirty() + runs.bytes(Run.State.BLOCK) + runs.bytes(Run.State.SLAB);
  }

  public void addTo(Totals totals) {
    synchronized (pageSource) {
      totals.liveObjects += blocks;
      totals.liveBytes += runs.bytes(Run.State.BLOCK);
      totals.spareBytes += dirty();
      totals.heldBytes += held();
      totals.returnedBytes += returned;
    }
  }

  /** The caller holds the page source's lock. */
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
        blocksSeen == blocks && heldSeen == held(),
        "a node miscounts its %d bytes of runs",
        heldSeen);
    audit.held += held();
    audit.slabBytes -= runs.bytes(Run.State.SLAB);
  }
}
