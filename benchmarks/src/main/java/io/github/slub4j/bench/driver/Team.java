package io.github.slub4j.bench.driver;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import java.util.function.IntFunction;

/** The threads of a workload. Each keeps its worker from the first pass to the last. */
final class Team {
  /** Short calls get a pattern compiled as a method, not only as a running loop. */
  private static final int OPERATIONS_PER_CALL = 1024;

  /** From the first thread's start to the last one's end. */
  record Pass(long start, long end, long operations) {
    long nanos() {
      return end - start;
    }

    Pass with(Pass other) {
      return new Pass(
          Math.min(start, other.start), Math.max(end, other.end), operations + other.operations);
    }
  }

  final List<Worker> workers = new ArrayList<>();
  private final List<Executor> threads = new ArrayList<>();
  private final Pattern pattern;

  Team(Pattern pattern, String contestant, int size)
      throws InterruptedException, ExecutionException {
    this.pattern = pattern;
    IntFunction<Table> tables = Contestants.open(contestant, pattern.sharesTable(), pattern.min);
    for (int i = 0; i < size; i++) {
      boolean shares = i > 0 && pattern.sharesTable();
      Table table = shares ? workers.get(0).table : tables.apply(pattern.tableSize());
      workers.add(new Worker(i, table, pattern.touches));
      threads.add(Contestants.newThread(contestant));
    }
    // The threads start now, and libraries load, so that neither counts as the allocator's memory.
    each(worker -> () -> worker);
    Table probe = tables.apply(1);
    probe.create(0, Long.BYTES, 0);
    probe.destroy(0);
  }

  void fill() throws InterruptedException, ExecutionException {
    each(worker -> Executors.callable(() -> pattern.fill(worker)));
  }

  Pass run(long operations) throws InterruptedException, ExecutionException {
    long share = Math.max(1, operations / workers.size());
    return each(worker -> () -> run(worker, share)).stream().reduce(Pass::with).orElseThrow();
  }

  private Pass run(Worker worker, long operations) throws InterruptedException {
    long start = System.nanoTime();
    long done = 0;
    while (done < operations) {
      done += pattern.run(worker, (int) Math.min(operations - done, OPERATIONS_PER_CALL));
    }
    return new Pass(start, System.nanoTime(), done);
  }

  private <T> List<T> each(Function<Worker, Callable<T>> work)
      throws InterruptedException, ExecutionException {
    List<FutureTask<T>> tasks = new ArrayList<>();
    for (Worker worker : workers) {
      FutureTask<T> task = new FutureTask<>(work.apply(worker));
      threads.get(worker.index).execute(task);
      tasks.add(task);
    }
    List<T> results = new ArrayList<>();
    for (FutureTask<T> task : tasks) {
      results.add(task.get());
    }
    return results;
  }
}
