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
  private final Resources resources;
  private final String name;
  private final String quotedName;

  Checker(Resources resources, String name, int letters) {
    this.resources = resources;
    this.name = name;
    this.quotedName = Text.quoted(name);
    this.letters = letters;
  }

  /** Under the letter A, whether this allocation is one that the seed picks. */
  boolean mustFail() {
    return (letters & Letters.FAIL) != 0 && resources.drawFailure();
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
              CheckedObject object = slab.checkedObjects[taken.index()];
              String report = object == null ? null : check(slab, object);
              if (report == null) {
                object = object == null ? new CheckedObject(slab, taken.index(), letters) : object;
                object.begin((int) size);
                object.allocated = call;
                slab.checkedObjects[taken.index()] = object;
              }
              return report;
            }));
  }

  /** Follows {@link #begin} and the constructor. */
  void handedOut(Taken taken) {
    CheckedObject object = Objects.requireNonNull(taken.slab().checkedObjects[taken.index()]);
    trace("alloc", taken.address(), object.size, object.allocated);
  }

  /** For an object that will not reach its caller after all. */
  void abandon(Taken taken) {
    synchronized (taken.slab().node) {
      CheckedObject object = taken.slab().checkedObjects[taken.index()];
      if (object != null && object.live) {
        object.end();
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
              CheckedObject object = liveAt(slab, address);
              if (object == null) {
                return null;
              }
              String report = check(slab, object);
              object.end();
              object.freed = call;
              return new Ended(object.size, report);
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
      CheckedObject object = liveAt(slab, address);
      return object == null ? 0 : object.size;
    }
  }

  /** Throws if the red zones of a live object are overwritten. */
  void verify(Slab slab, long address) {
    String report =
        locked(
            slab,
            () -> {
              CheckedObject object = liveAt(slab, address);
              return object == null ? null : check(slab, object);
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
    for (CheckedObject object : slab.checkedObjects) {
      // Once a slab is set aside, its free objects may bear more marks of the same fault.
      if (object != null && (object.live || slab.state != Slab.State.DAMAGED)) {
        String report = releasing ? object.check(quotedName, false) : check(slab, object);
        if (report != null) {
          return report;
        }
      }
    }
    return null;
  }

  /** Lines on who had the object around an address, if any did. */
  String owners(Slab slab, long address) {
    long index = Math.floorDiv(address - slab.first, slab.cache.geometry.stride());
    synchronized (slab.node) {
      CheckedObject object =
          index >= 0 && index < slab.capacity ? slab.checkedObjects[(int) index] : null;
      return object == null ? "" : Reports.owners(object.allocated, object.freed);
    }
  }

  List<SiteRow> liveSites(List<Slab> slabs) {
    SiteSums sums = new SiteSums(name);
    for (Slab slab : slabs) {
      synchronized (slab.node) {
        for (CheckedObject object : slab.checkedObjects) {
          if (object != null && object.live) {
            sums.add(
                object.allocated == null ? Sites.UNKNOWN : object.allocated.site(), 1, object.size);
          }
        }
      }
    }
    return sums.rows();
  }

  private static @Nullable CheckedObject liveAt(Slab slab, long address) {
    int index = slab.indexOf(address);
    CheckedObject object = index == Slab.NONE ? null : slab.checkedObjects[index];
    return object != null && object.live ? object : null;
  }

  private @Nullable String check(Slab slab, CheckedObject object) {
    String report = object.check(quotedName, true);
    if (report != null) {
      slab.node.move(slab, Slab.State.DAMAGED);
    }
    return report;
  }

  private <T> @Nullable T locked(Slab slab, Supplier<@Nullable T> work) {
    CpuLock lock = resources.lockAnyCpu();
    try {
      synchronized (slab.node) {
        return work.get();
      }
    } finally {
      lock.unlock();
    }
  }

  private Reports.@Nullable Track thisCall() {
    return (letters & Letters.OWNERS) == 0 ? null : Reports.Track.capture(resources.machine.cpu());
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
