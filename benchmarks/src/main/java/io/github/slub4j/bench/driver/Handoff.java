package io.github.slub4j.bench.driver;

import java.util.concurrent.atomic.AtomicLongArray;

/** Producer to consumer: one thread allocates into a ring, and another frees from it. */
final class Handoff extends Pattern {
  /** Objects are passed on this many at a time, so that the ring itself costs little. */
  private static final int CHUNK = 256;

  // Far enough apart to share no cache line. Each has one writer, whose release publishes entries.
  private static final int PRODUCED = 16;
  private static final int CONSUMED = 32;
  private final AtomicLongArray counters = new AtomicLongArray(48);

  Handoff(Arguments arguments) {
    super(arguments);
    if (arguments.number("threads") != 2 || live % CHUNK != 0) {
      throw new IllegalArgumentException(
          "handoff needs threads=2, and live a multiple of " + CHUNK);
    }
  }

  @Override
  boolean sharesTable() {
    return true;
  }

  @Override
  int run(Worker worker, int operations) {
    long position = counters.getPlain(worker.index == 0 ? PRODUCED : CONSUMED);
    int first = (int) (position % live);
    if (worker.index == 0) {
      await(CONSUMED, position + CHUNK - live);
      createAll(worker, first, CHUNK, worker.random + position);
      counters.setRelease(PRODUCED, position + CHUNK);
    } else {
      await(PRODUCED, position + CHUNK);
      destroyAll(worker, first, CHUNK);
      counters.setRelease(CONSUMED, position + CHUNK);
    }
    // Each of the two threads does half of every operation.
    return CHUNK / 2;
  }

  @SuppressWarnings("ThreadPriorityCheck") // On a single CPU, the other thread must get its turn.
  private void await(int counter, long goal) {
    for (int spins = 1; counters.getAcquire(counter) < goal; spins++) {
      if (spins % 4096 == 0) {
        Thread.yield();
      }
    }
  }
}
