package io.github.slub4j.bench.driver;

import java.util.concurrent.ThreadFactory;

/** The patterns in which each object stays with one thread. */
final class Patterns {
  private Patterns() {}

  static final class Pair extends Pattern {
    Pair(Arguments arguments) {
      super(arguments);
    }

    @Override
    int run(Worker worker, int operations) {
      for (int i = 0; i < operations; i++) {
        worker.create(0, min);
        worker.destroy(0);
      }
      return operations;
    }
  }

  static final class Batch extends Pattern {
    Batch(Arguments arguments) {
      super(arguments);
    }

    @Override
    int run(Worker worker, int operations) {
      worker.random = createAll(worker, 0, live, worker.random);
      destroyAll(worker, 0, live);
      return live;
    }
  }

  static final class Replace extends Pattern {
    Replace(Arguments arguments) {
      super(arguments);
    }

    @Override
    void fill(Worker worker) {
      worker.random = createAll(worker, 0, live, worker.random);
    }

    @Override
    int run(Worker worker, int operations) {
      long random = worker.random;
      for (int i = 0; i < operations; i++) {
        random = Worker.next(random);
        int entry = Worker.below(random, live);
        worker.destroy(entry);
        worker.create(entry, size(random));
      }
      worker.random = random;
      return operations;
    }
  }

  static final class Grow extends Pattern {
    Grow(Arguments arguments) {
      super(arguments);
    }

    @Override
    int run(Worker worker, int operations) {
      int done = live;
      for (int entry = 0; entry < live; entry++) {
        worker.create(entry, min);
      }
      for (int size = min; size + size / 2 <= max; size += size / 2) {
        for (int entry = 0; entry < live; entry++) {
          worker.resize(entry, size, size + size / 2);
        }
        done += live;
      }
      destroyAll(worker, 0, live);
      return done;
    }
  }

  static final class Spawn extends Pattern {
    private final Batch batch;

    Spawn(Arguments arguments) {
      super(arguments);
      batch = new Batch(arguments);
    }

    @Override
    int run(Worker worker, int operations) throws InterruptedException {
      Thread thread = new Thread(() -> batch.run(worker, live));
      thread.start();
      thread.join();
      return live;
    }
  }

  static final class Virtual extends Pattern {
    private final ThreadFactory factory = NewerJdk.load().virtualThreads();
    private final Thread[] threads;

    Virtual(Arguments arguments) {
      super(arguments);
      threads = new Thread[arguments.number("tasks")];
    }

    @Override
    int tableSize() {
      return live * threads.length;
    }

    @Override
    int run(Worker worker, int operations) throws InterruptedException {
      for (int i = 0; i < threads.length; i++) {
        int first = i * live;
        long seed = worker.random;
        worker.random = Worker.next(seed) + 1;
        threads[i] = factory.newThread(() -> task(worker, first, seed));
        threads[i].start();
      }
      for (Thread thread : threads) {
        thread.join();
      }
      return tableSize();
    }

    @SuppressWarnings("ThreadPriorityCheck") // The yield lets the thread change its carrier.
    private void task(Worker worker, int first, long seed) {
      createAll(worker, first, live, seed);
      Thread.yield();
      destroyAll(worker, first, live);
    }
  }

  /** Filling allocates the thread's share of the burst, and a run frees it. */
  static final class Burst extends Pattern {
    private final int share;

    Burst(Arguments arguments) {
      super(arguments);
      share = arguments.number("bytes") / arguments.number("threads");
    }

    @Override
    int tableSize() {
      return share / min + 1;
    }

    @Override
    void fill(Worker worker) {
      for (int bytes = 0; bytes < share; bytes += size(worker.random)) {
        worker.random = Worker.next(worker.random);
        worker.create((int) worker.position++, size(worker.random));
      }
    }

    @Override
    int run(Worker worker, int operations) {
      destroyAll(worker, 0, (int) worker.position);
      return (int) worker.position;
    }
  }
}
