package io.github.slub4j.race;

import io.github.slub4j.Engine;
import io.github.slub4j.LogCapture;
import java.time.Duration;
import java.util.SplittableRandom;

/**
 * Plays rounds until the time is up, on the two engines by turns. It prints in libFuzzer's form.
 *
 * <pre>
 * SEED ROUNDS SECONDS
 * </pre>
 */
public final class Races {
  private Races() {}

  public static void main(String[] arguments) throws InterruptedException {
    // Those that a closed heap has released are dropped unreleased.
    System.setProperty("io.netty.leakDetection.level", "disabled");
    LogCapture.hideRefusals();
    long seed = Long.parseLong(arguments[0]);
    long rounds = Long.parseLong(arguments[1]);
    long end = System.nanoTime() + Duration.ofSeconds(Long.parseLong(arguments[2])).toNanos();
    long start = System.nanoTime();
    long done = 0;
    long[] operations = new long[2];
    do {
      int side = (int) (seed & 1);
      Round round = new Round(seed, side == 0 ? Engine.NATIVE : Engine.JAVA);
      String failure = round.play();
      if (failure != null) {
        System.out.println(failure);
        System.out.println("To start at this round: scripts/fuzz --only races --seed " + seed);
        Runtime.getRuntime().halt(1);
      }
      operations[side] += round.operations();
      System.out.println("#" + ++done + " pulse");
      seed = (new SplittableRandom(seed).nextLong() >>> 5 & -2) | (1 - side);
    } while (done < rounds && System.nanoTime() < end);
    long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
    System.out.println("Done " + done + " runs in " + seconds + " second(s)");
    System.out.println("native " + operations[0] + ", Java " + operations[1]);
    System.out.println("stat::operations: " + (operations[0] + operations[1]));
  }
}
