package io.github.slub4j.internal.pure;

/** Consecutive pages of one reservation, all in one state. A change makes new runs. */
final class Run {
  enum State {
    /** Free, and not counted as held. */
    CLEAN,
    /** Free, and still held. */
    DIRTY,
    BLOCK,
    SLAB
  }

  final Reservation reservation;
  final long base;
  final long size;
  final State state;

  Run(Reservation reservation, long base, long size, State state) {
    this.reservation = reservation;
    this.base = base;
    this.size = size;
    this.state = state;
  }

  long end() {
    return base + size;
  }

  boolean isFree() {
    return state == State.CLEAN || state == State.DIRTY;
  }
}
