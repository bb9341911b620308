package io.github.slub4j.race;

import io.github.slub4j.Engine;
import io.github.slub4j.Patience;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;

/** Some threads on one heap after another, with settings that follow from a seed. */
final class Round {
  /** What the reclaim callbacks do. */
  enum Reclaim {
    NONE,
    LITTLE,
    MUCH,
    LOCKS,
    THROWS
  }

  private static final ThreadFactory VIRTUAL = virtualThreads();
  private static final boolean ALL_VIRTUAL = Boolean.getBoolean("races.virtual");

  final Engine engine;
  final Reclaim reclaim;
  final long limit;
  final String options;
  final int operationsEach;

  /** One operation in so many closes something, and one size in so many is large. */
  final int closeOdds;

  final int largeOdds;
  final Operations.Kind[] kinds;

  /** The application's lock, which callbacks take, and under which things are closed. */
  final ReentrantLock lock = new ReentrantLock();

  /** Things change threads here. */
  final AtomicReferenceArray<Thing> boxes = new AtomicReferenceArray<>(64);

  final AtomicReference<World> world = new AtomicReference<>();

  /** While this is set, the other workers wait between their operations. */
  final AtomicReference<Worker> alone = new AtomicReference<>();

  private final long seed;
  private final List<Worker> workers = new ArrayList<>();
  private final AtomicReference<Throwable> failure = new AtomicReference<>();

  Round(long seed, Engine engine) {
    SplittableRandom random = new SplittableRandom(seed);
    this.seed = seed;
    this.engine = engine;
    this.reclaim = Reclaim.values()[random.nextInt(Reclaim.values().length)];
    this.limit = 1L << random.nextInt(20, 27);
    String rare = pick(random, "cpu=locked", "checks=fast", "sample=1m", "budget=64k", "debug=FZP");
    this.options =
        pick(random, "decay=off", "decay=off", "decay=20ms", "decay=1s")
            + (random.nextInt(3) == 0 ? ", " + rare : "");
    // A stormy round is short, closes often, and has large sizes and only some kinds of operation.
    boolean stormy = random.nextInt(3) == 0;
    this.closeOdds = stormy ? 10 << random.nextInt(5) : 100_000;
    this.largeOdds = stormy ? 1 << random.nextInt(5) : 20_000;
    // A small heap is always at its limit, where a call takes ten times as long.
    int calm = (int) (options.contains("debug") ? 20_000 : Math.max((limit * limit) >> 30, 20_000));
    this.operationsEach = stormy ? 20 * closeOdds : calm;
    this.kinds = Operations.Kind.weighted(kind -> !stormy || random.nextInt(3) == 0);
    for (int count = random.nextInt(2, 7); count > 0; count--) {
      ThreadFactory factory =
          VIRTUAL != null && (random.nextInt(3) == 0 || ALL_VIRTUAL) ? VIRTUAL : Thread::new;
      workers.add(new Worker(this, random.split(), factory));
    }
  }

  private static String pick(SplittableRandom random, String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static ThreadFactory virtualThreads() {
    try {
      return (ThreadFactory)
          Class.forName("java.lang.Thread$Builder")
              .getMethod("factory")
              .invoke(Thread.class.getMethod("ofVirtual").invoke(null));
    } catch (ReflectiveOperationException beforeJdk21) {
      return null;
    }
  }

  /** Null if all is well; else the report. */
  String play() throws InterruptedException {
    try {
      world.set(new World(this));
      workers.forEach(worker -> worker.thread.start());
      for (Worker worker : workers) {
        await(worker.thread);
      }
      if (failure.get() == null) {
        end();
      }
    } catch (RuntimeException | AssertionError e) {
      fail(e);
    }
    return failure.get() == null ? null : report();
  }

  private void await(Thread thread) throws InterruptedException {
    long seen = -1;
    long since = 0;
    while (thread.isAlive() && failure.get() == null) {
      if (seen != operations()) {
        seen = operations();
        since = System.nanoTime();
      }
      check(System.nanoTime() - since < Patience.TIME.toNanos() / 3, "no thread gets on");
      thread.join(100);
    }
  }

  private void end() {
    for (int box = 0; box < boxes.length(); box++) {
      workers.get(0).discard(boxes.get(box));
    }
    world.get().checkThatAllComesBack();
  }

  void fail(Throwable cause) {
    failure.compareAndSet(null, cause);
  }

  boolean hasFailed() {
    return failure.get() != null;
  }

  static void check(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }

  int numberOf(Worker worker) {
    return workers.indexOf(worker);
  }

  long operations() {
    return workers.stream().mapToLong(worker -> worker.done).sum();
  }

  /** After something is marked as closing: waits until no other thread is at its bytes. */
  void awaitAccesses(Worker caller) {
    for (Worker worker : workers) {
      while (!worker.equals(caller) && worker.accessing && !hasFailed()) {
        LockSupport.parkNanos(10_000);
      }
    }
  }

  /** Runs a check while no other worker is within an operation, unless one is doing the same. */
  void runAlone(Worker caller, Runnable check) {
    if (!alone.compareAndSet(null, caller)) {
      return;
    }
    try {
      for (Worker worker : workers) {
        while (!worker.equals(caller) && !worker.isWaitingFor(caller) && !hasFailed()) {
          LockSupport.parkNanos(10_000);
        }
      }
      check.run();
    } finally {
      alone.set(null);
    }
  }

  private String report() {
    StringBuilder text = new StringBuilder();
    for (Worker worker : workers) {
      text.append(worker.thread).append("\n  last: ").append(worker.lastOperations());
      addStack(text, worker.thread.getStackTrace());
    }
    for (Throwable cause = failure.get(); cause != null; cause = cause.getCause()) {
      addStack(text.append(cause), cause.getStackTrace());
    }
    return text.append(
            "Seed %d: %s, limit=%d, %s, reclaim %s"
                .formatted(seed, engine, limit, options, reclaim))
        .toString();
  }

  private static void addStack(StringBuilder text, StackTraceElement[] stack) {
    for (StackTraceElement frame : stack) {
      text.append("\n  at ").append(frame);
    }
    text.append('\n');
  }
}
