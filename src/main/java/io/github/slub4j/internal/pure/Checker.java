package io.github.slub4j.internal.pure;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.report.Reports;
import io.github.slub4j.internal.report.Sites;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The debug letters of one cache. A checked cache has no sheaves, so every hit misses and comes
 * here by the slow path. Callers hold no lock.
 */
final class Checker {
  private final int letters;
  private final Host host;
  private final String name;
  private final String quotedName;

  Checker(Host host, String name, int letters) {
    this.host = host;
    this.name = name;
    this.quotedName = Text.quoted(name);
    this.letters = letters;
  }

  /** Under the letter A, whether this allocation is one that the seed picks. */
  boolean mustFail() {
    return (letters & Letters.FAIL) != 0 && host.drawFailure();
  }

  /** Makes an object live that has just left its slab, or throws if it is damaged. */
  void begin(Taken taken, long size) {
    Slab slab = taken.slab();
    Reports.Track call = thisCall();
    raise(
        call,
        locked(
            slab,
            () -> {
              Life life = slab.lives[taken.slot()];
              String report = life == null ? null : check(slab, life);
              if (report == null) {
                life = life == null ? new Life(slab, taken.slot(), letters) : life;
                life.begin((int) size);
                life.allocated = call;
                slab.lives[taken.slot()] = life;
              }
              return report;
            }));
  }

  /** Follows {@link #begin} and the constructor. */
  void handedOut(Taken taken) {
    Life life = Objects.requireNonNull(taken.slab().lives[taken.slot()]);
    trace("alloc", taken.address(), life.size, life.allocated);
  }

  /** For an object that will not reach its caller after all. */
  void abandon(Taken taken) {
    synchronized (taken.slab().node) {
      Life life = taken.slab().lives[taken.slot()];
      if (life != null && life.live) {
        life.end();
      }
    }
  }

  /**
   * Ends an object's life, runs {@code giveBack}, and then throws if the object was damaged.
   * Returns false, with nothing changed, unless a live object starts at the address.
   */
  boolean end(Slab slab, long address, Runnable giveBack) {
    record Ended(int size, @Nullable String report) {}
    Reports.Track call = thisCall();
    Ended ended =
        locked(
            slab,
            () -> {
              Life life = liveAt(slab, address);
              if (life == null) {
                return null;
              }
              String report = check(slab, life);
              life.end();
              life.freed = call;
              return new Ended(life.size, report);
            });
    if (ended == null) {
      return false;
    }
    Failures failures = new Failures();
    failures.attempt(() -> raise(call, ended.report));
    failures.attempt(() -> trace("free", address, ended.size, call));
    failures.attempt(giveBack);
    failures.rethrow();
    return true;
  }

  /** The size that was asked for, or 0 unless a live object starts at the address. */
  long sizeOf(Slab slab, long address) {
    synchronized (slab.node) {
      Life life = liveAt(slab, address);
      return life == null ? 0 : life.size;
    }
  }

  /** Throws if the red zones of a live object are overwritten. */
  void verify(Slab slab, long address) {
    String report =
        locked(
            slab,
            () -> {
              Life life = liveAt(slab, address);
              return life == null ? null : check(slab, life);
            });
    raise(report == null ? null : thisCall(), report);
  }

  /** Throws for the first damage in a slab, and sets it aside unless it is being released. */
  void inspect(Slab slab, boolean releasing) {
    raise(null, locked(slab, () -> findDamage(slab, releasing)));
  }

  private @Nullable String findDamage(Slab slab, boolean releasing) {
    if (!releasing && (slab.list == null || slab.state == Slab.State.DYING)) {
      return null;
    }
    for (Life life : slab.lives) {
      // Once a slab is set aside, its free objects may bear more marks of the same fault.
      if (life != null && (life.live || slab.state != Slab.State.DAMAGED)) {
        String report = releasing ? life.check(quotedName, false) : check(slab, life);
        if (report != null) {
          return report;
        }
      }
    }
    return null;
  }

  /** Lines on who had the object around an address, if any did. */
  String owners(Slab slab, long address) {
    long slot = Math.floorDiv(address - slab.first, slab.cache.geometry.stride());
    synchronized (slab.node) {
      Life life = slot >= 0 && slot < slab.capacity ? slab.lives[(int) slot] : null;
      return life == null ? "" : Reports.owners(life.allocated, life.freed);
    }
  }

  List<SiteRow> liveSites(List<Slab> slabs) {
    SiteSums sums = new SiteSums(name);
    for (Slab slab : slabs) {
      synchronized (slab.node) {
        for (Life life : slab.lives) {
          if (life != null && life.live) {
            sums.add(life.allocated == null ? Sites.UNKNOWN : life.allocated.site(), 1, life.size);
          }
        }
      }
    }
    return sums.rows();
  }

  private static @Nullable Life liveAt(Slab slab, long address) {
    int slot = slab.slotOf(address);
    Life life = slot == Slab.NONE ? null : slab.lives[slot];
    return life != null && life.live ? life : null;
  }

  private @Nullable String check(Slab slab, Life life) {
    String report = life.check(quotedName, true);
    if (report != null) {
      slab.node.move(slab, Slab.State.DAMAGED);
    }
    return report;
  }

  private <T> @Nullable T locked(Slab slab, Supplier<@Nullable T> work) {
    CpuLock lock = host.lockAnyCpu();
    try {
      synchronized (slab.node) {
        return work.get();
      }
    } finally {
      lock.unlock();
    }
  }

  private Reports.@Nullable Track thisCall() {
    return (letters & Letters.OWNERS) == 0 ? null : Reports.Track.capture(host.machine.cpu());
  }

  private static void raise(Reports.@Nullable Track call, @Nullable String report) {
    if (report != null) {
      throw new HeapCorruptionException(report + Reports.found(call));
    }
  }

  private void trace(String action, long address, int size, Reports.@Nullable Track call) {
    if ((letters & Letters.TRACE) != 0) {
      Log.trace(Reports.trace(quotedName, action, address, size, call));
    }
  }
}
