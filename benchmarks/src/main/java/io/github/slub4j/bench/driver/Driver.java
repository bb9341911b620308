package io.github.slub4j.bench.driver;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.github.slub4j.bench.driver.Team.Pass;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.AtomicHistogram;
import org.HdrHistogram.Histogram;

/**
 * Runs one workload on one contestant. It warms up and prints an empty line of figures; then it
 * times one round for each line of its input, so that the runner can alternate between warm JVMs.
 * At the end of the input it prints memory and latency.
 */
public final class Driver {
  /** Warm-up ends when the compiler rests, and after this many times that long at the latest. */
  private static final int LONGEST_WARM_UP = 20;

  private final CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
  private final Team team;
  private final long roundNanos;

  /** How long the compiler must rest before the code counts as warm. */
  private final long warmNanos;

  private Driver(Team team, Arguments arguments) {
    this.team = team;
    this.roundNanos = arguments.number("round_us") * 1000L;
    this.warmNanos = arguments.number("warm_us") * 1000L;
  }

  public static void main(String[] words) throws Exception {
    // Whichever thread fails, no figure may follow, and the idle threads must not keep the JVM up.
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, e) -> {
          e.printStackTrace();
          Runtime.getRuntime().halt(1);
        });
    Arguments arguments = new Arguments(words);
    Pattern pattern = Pattern.of(arguments);
    Team team = new Team(pattern, arguments.text("contestant"), arguments.number("threads"));
    if (pattern instanceof Patterns.Burst) {
      measureBurst(team, arguments.number("wait_ms"));
    } else {
      new Driver(team, arguments).measureSpeed(arguments.number("least_ops"));
    }
    System.exit(0);
  }

  private static void measureBurst(Team team, int waitMillis)
      throws IOException, InterruptedException, ExecutionException {
    double before = Report.residentMib();
    team.fill();
    team.run(1);
    Thread.sleep(waitMillis);
    Report.print(Map.of("resident_mib", Report.residentMib() - before));
  }

  private void measureSpeed(long leastOperations)
      throws IOException, InterruptedException, ExecutionException {
    double before = Report.residentMib();
    team.fill();
    long operations = Math.max(leastOperations, warmUp(warmNanos) * roundNanos / warmNanos);
    Report.print(Map.of());

    var input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    while (input.readLine() != null) {
      // Meanwhile the others have had the processor's caches, and idle memory may have gone back.
      team.run(Math.max(leastOperations, operations / 4));
      Pass pass = team.run(operations);
      Report.print(Map.of("ns", (double) pass.nanos() / pass.operations()));
    }
    double peak = Report.peakResidentMib() - before;
    Report.print(Map.of("peak_mib", peak, "p999_ns", tailLatency()));
  }

  private long tailLatency() throws InterruptedException, ExecutionException {
    Histogram[] shards = new Histogram[Math.min(team.workers.size(), 16)];
    for (int i = 0; i < shards.length; i++) {
      shards[i] = new AtomicHistogram(TimeUnit.HOURS.toNanos(1), 2);
    }
    for (Worker worker : team.workers) {
      worker.table = new TimedTable(worker.table, shards[worker.index % shards.length]);
    }
    long operations = warmUp(warmNanos / 4);
    for (Histogram shard : shards) {
      shard.reset();
    }
    team.run(operations);
    Histogram all = new Histogram(2);
    for (Histogram shard : shards) {
      all.add(shard);
    }
    return all.getValueAtPercentile(99.9);
  }

  /** Returns the number of operations that take {@code nanos}. */
  private long warmUp(long nanos) throws InterruptedException, ExecutionException {
    long deadline = System.nanoTime() + LONGEST_WARM_UP * nanos;
    long operations = 16;
    long quietNanos = 0;
    while (quietNanos < nanos && System.nanoTime() < deadline) {
      long compiled = compiler.getTotalCompilationTime();
      Pass pass = team.run(operations / 4);
      // The figure is in milliseconds: a stray small method is no reason to go on.
      boolean quiet = compiler.getTotalCompilationTime() - compiled <= 1;
      quietNanos = quiet ? quietNanos + pass.nanos() : 0;
      operations = Math.min(16 * pass.operations(), pass.operations() * nanos / pass.nanos());
    }
    return operations;
  }
}
