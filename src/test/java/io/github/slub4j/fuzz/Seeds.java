package io.github.slub4j.fuzz;

import java.time.Duration;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Plays the scripts that follow from a seed, on each CPU, and prints in libFuzzer's form. */
final class Seeds {
  private final SplittableRandom random;
  private final long scripts;
  private final Duration time;
  private final long start = System.nanoTime();

  // Under this object's monitor.
  private long drawn;
  private long operations;
  private Draw failed;

  private record Draw(long number, Script script) {}

  Seeds(long seed, long scripts, Duration time) {
    this.random = new SplittableRandom(seed);
    this.scripts = scripts;
    this.time = time;
  }

  /** Returns the first script that fails, or null. */
  Script play() {
    IntStream.range(0, Runtime.getRuntime().availableProcessors())
        .parallel()
        .forEach(cpu -> work());
    if (failed != null) {
      return failed.script;
    }
    long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
    System.out.println("Done " + drawn + " runs in " + seconds + " second(s)");
    System.out.println("stat::operations: " + operations);
    return null;
  }

  private void work() {
    try (CCore core = Fuzz.startCore()) {
      for (Draw draw; (draw = draw()) != null; ) {
        for (Trial trial : Trial.values()) {
          if (trial.run(draw.script, core) != null) {
            fail(draw);
            return;
          }
        }
      }
    }
  }

  private synchronized Draw draw() {
    boolean late = drawn > 0 && System.nanoTime() - start >= time.toNanos();
    if (failed != null || drawn == scripts || late) {
      return null;
    }
    Script script = Script.ofSeed(random.nextLong());
    operations += script.operations().size();
    System.out.println("#" + ++drawn + " pulse");
    return new Draw(drawn, script);
  }

  private synchronized void fail(Draw draw) {
    if (failed == null || draw.number < failed.number) {
      failed = draw;
    }
  }
}
