package io.github.slub4j.internal.pure.check;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.profile.Tally;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Node;
import io.github.slub4j.internal.pure.debug.CheckedObject;
import io.github.slub4j.internal.pure.slab.Receipt;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.pure.slab.Taken;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.report.Reports;
import io.github.slub4j.internal.report.Sites;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Does what the debug letters of a cache ask for. A checked cache has no sheaves, so every hit
 * misses and comes here by the slow path. Callers hold no lock.
 */
public final class Checked {
  private Checked() {}

  /** Under the letter A, whether this allocation is one that the seed picks. */
  public static boolean mustFail(Cache cache) {
    return (cache.letters & Letter.FAIL) != 0 && cache.resources.drawFailure();
  }

  /** Makes an object live that has just left its slab, or throws if it is damaged. */
  public static void begin(Taken taken, long size) {
    Slab slab = taken.slab;
    Cache cache = Cache.of(slab);
    Reports.Track call = thisCall(slab);
    raise(
        call,
        locked(
            slab,
            () -> {
              CheckedObject object = CheckedObject.at(slab, taken.index);
              String report = object == null ? null : check(slab, object);
              if (report == null) {
                object =
                    object == null
                        ? new CheckedObject(slab, taken.index, cache.geometry, cache.letters)
                        : object;
                object.begin((int) size);
                object.allocated = call;
                slab.records[taken.index] = object;
              }
              return report;
            }));
  }

  /** Follows {@link #begin} and the constructor. */
  public static void handedOut(Taken taken) {
    CheckedObject object = Objects.requireNonNull(CheckedObject.at(taken.slab, taken.index));
    trace(Cache.of(taken.slab), "alloc", taken.address, object.size, object.allocated);
  }

  /**
   * Ends an object's life, runs {@code giveBack}, and then throws if the object was damaged.
   * Returns false, with nothing changed, unless a live object starts at the address.
   */
  public static boolean end(Slab slab, long address, Receipt ending, Runnable giveBack) {
    record Ended(int size, @Nullable String report) {}
    Reports.Track call = thisCall(slab);
    Ended ended =
        locked(
            slab,
            () -> {
              CheckedObject object = liveAt(slab, address);
              if (object == null) {
                return null;
              }
              String report = check(slab, object);
              ending.done = true;
              object.end();
              object.freed = call;
              return new Ended(object.size, report);
            });
    if (ended == null) {
      return false;
    }
    Failures failures = new Failures();
    failures.attempt(() -> raise(call, ended.report));
    failures.attempt(() -> trace(Cache.of(slab), "free", address, ended.size, call));
    failures.attempt(giveBack);
    failures.rethrow();
    return true;
  }

  /** The size that was asked for, or 0 unless a live object starts at the address. */
  public static long sizeOf(Slab slab, long address) {
    CheckedObject object = locked(slab, () -> liveAt(slab, address));
    return object == null ? 0 : object.size;
  }

  /** Throws if the red zones of a live object are overwritten. */
  public static void verify(Slab slab, long address) {
    String report =
        locked(
            slab,
            () -> {
              CheckedObject object = liveAt(slab, address);
              return object == null ? null : check(slab, object);
            });
    raise(report == null ? null : thisCall(slab), report);
  }

  /** Throws for the first damage in a slab, and sets it aside unless it is being released. */
  public static void inspect(Slab slab, boolean releasing) {
    raise(null, locked(slab, () -> findDamage(slab, releasing)));
  }

  private static @Nullable String findDamage(Slab slab, boolean releasing) {
    if (!releasing && (slab.list == null || slab.state == Slab.State.DYING)) {
      return null;
    }
    for (int index = 0; index < slab.capacity; index++) {
      CheckedObject object = CheckedObject.at(slab, index);
      // Once a slab is set aside, its free objects may bear more marks of the same fault.
      if (object != null && (object.live || slab.state != Slab.State.DAMAGED)) {
        String report =
            releasing ? object.check(Cache.of(slab).spec.name(), false) : check(slab, object);
        if (report != null) {
          return report;
        }
      }
    }
    return null;
  }

  /** Lines on who had the object around an address, if any did. */
  static String owners(Slab slab, long address) {
    long index = Math.floorDiv(address - slab.first, Cache.of(slab).geometry.stride());
    CheckedObject object =
        index >= 0 && index < slab.capacity
            ? locked(slab, () -> CheckedObject.at(slab, (int) index))
            : null;
    return object == null ? "" : Reports.owners(object.allocated, object.freed);
  }

  /** Counts each live object, at the size that was asked for. */
  public static void addLive(Cache cache, Tally tally) {
    long now = System.nanoTime();
    for (Slab slab : cache.slabs()) {
      cache.resources.lock.run(
          () -> {
            for (int index = 0; index < slab.capacity; index++) {
              CheckedObject object = CheckedObject.at(slab, index);
              if (object != null && object.live) {
                Reports.Track call = object.allocated;
                tally.add(
                    call == null ? Sites.UNKNOWN : call.site(),
                    object.size,
                    call == null ? 0 : Math.max(0, now - call.when()));
              }
            }
          });
    }
  }

  private static @Nullable CheckedObject liveAt(Slab slab, long address) {
    int index = slab.indexOf(address);
    CheckedObject object = index == Slab.NONE ? null : CheckedObject.at(slab, index);
    return object != null && object.live ? object : null;
  }

  private static @Nullable String check(Slab slab, CheckedObject object) {
    String report = object.check(Cache.of(slab).spec.name(), true);
    if (report != null) {
      Node.of(slab).move(slab, Slab.State.DAMAGED);
    }
    return report;
  }

  private static <T> @Nullable T locked(Slab slab, Supplier<@Nullable T> work) {
    return Cache.of(slab).resources.lock.<@Nullable T>call(work);
  }

  private static Reports.@Nullable Track thisCall(Slab slab) {
    Cache cache = Cache.of(slab);
    return (cache.letters & Letter.OWNERS) == 0
        ? null
        : Reports.Track.capture(cache.resources.machine.cpu());
  }

  private static void raise(Reports.@Nullable Track call, @Nullable String report) {
    if (report != null) {
      throw new HeapCorruptionException(report + Reports.found(call));
    }
  }

  private static void trace(
      Cache cache, String action, long address, int size, Reports.@Nullable Track call) {
    if ((cache.letters & Letter.TRACE) != 0) {
      Log.trace(Reports.trace(Text.quoted(cache.spec.name()), action, address, size, call));
    }
  }
}
