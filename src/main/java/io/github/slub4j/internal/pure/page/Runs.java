package io.github.slub4j.internal.pure.page;

import io.github.slub4j.internal.pure.base.Sizes;
import java.util.Collection;
import java.util.Comparator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The runs of one node: splitting, joining and finding them. The caller holds the page source's
 * lock.
 *
 * <p>Invariants: the runs of an awake reservation cover it; no two neighbours are both clean, or
 * both dirty; a run is in a free set just when it is free.
 */
final class Runs {
  private static final Comparator<Run> SMALLEST_FIRST =
      Comparator.<Run>comparingLong(run -> run.size).thenComparingLong(run -> run.base);

  private final NavigableMap<Long, Run> byAddress = new TreeMap<>();
  private final NavigableSet<Run> clean = new TreeSet<>(SMALLEST_FIRST);
  private final NavigableSet<Run> dirty = new TreeSet<>(SMALLEST_FIRST);
  private final long[] bytes = new long[Run.State.values().length];

  @SuppressWarnings("EnumOrdinal")
  long bytes(Run.State state) {
    return bytes[state.ordinal()];
  }

  Collection<Run> all() {
    return byAddress.values();
  }

  @Nullable Run around(long address) {
    Map.Entry<Long, Run> entry = byAddress.floorEntry(address);
    return entry != null && address < entry.getValue().end() ? entry.getValue() : null;
  }

  /** The smallest free run in that state that has room. */
  @Nullable Run fit(Run.State state, long size, long align) {
    NavigableSet<Run> free = state == Run.State.CLEAN ? clean : dirty;
    if (free.isEmpty()) {
      return null;
    }
    for (Run run : free.tailSet(new Run(free.first().reservation, 0, size, state), true)) {
      if (Sizes.alignUp(run.base, align) + size <= run.end() && run.reservation.suits(size)) {
        return run;
      }
    }
    return null;
  }

  Run largestDirty() {
    return dirty.last();
  }

  /** Puts part of a run in another state, and returns that part, joined with its like if free. */
  Run change(Run run, long base, long size, Run.State state) {
    remove(run);
    if (base > run.base) {
      add(new Run(run.reservation, run.base, base - run.base, run.state));
    }
    if (base + size < run.end()) {
      add(new Run(run.reservation, base + size, run.end() - base - size, run.state));
    }
    Run part = new Run(run.reservation, base, size, state);
    add(part);
    if (part.isFree()) {
      part = joinIfAlike(around(base - 1), part, part);
      part = joinIfAlike(part, around(part.end()), part);
    }
    return part;
  }

  Run join(Run first, Run second) {
    remove(first);
    remove(second);
    Run both = new Run(first.reservation, first.base, first.size + second.size, first.state);
    add(both);
    return both;
  }

  /** Reservations never touch, so neighbours are of the same one. */
  private Run joinIfAlike(@Nullable Run first, @Nullable Run second, Run otherwise) {
    return first != null && second != null && first.state == second.state
        ? join(first, second)
        : otherwise;
  }

  void add(Run run) {
    byAddress.put(run.base, run);
    count(run, run.size);
    if (run.isFree()) {
      freeSet(run).add(run);
    }
  }

  void remove(Run run) {
    byAddress.remove(run.base);
    count(run, -run.size);
    freeSet(run).remove(run);
  }

  boolean isListedAsFree(Run run) {
    return freeSet(run).contains(run);
  }

  private NavigableSet<Run> freeSet(Run run) {
    return run.state == Run.State.CLEAN ? clean : dirty;
  }

  @SuppressWarnings("EnumOrdinal")
  private void count(Run run, long change) {
    bytes[run.state.ordinal()] += change;
  }
}
