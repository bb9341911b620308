package io.github.slub4j.bench.driver;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.Map;
import java.util.concurrent.ExecutionException;

/** Lets a warm program take turns with others, by the exchange that {@link Driver} describes. */
final class Turns {
  interface Round {
    /** Returns how many operations it did. The first round is number 0. */
    long run(int number) throws InterruptedException, ExecutionException;
  }

  private Turns() {}

  static void take(Round round) throws IOException, InterruptedException, ExecutionException {
    Report.print(Map.of());
    var input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (int number = 0; input.readLine() != null; number++) {
      long start = System.nanoTime();
      long operations = round.run(number);
      Report.print(Map.of("ns", (double) (System.nanoTime() - start) / Math.max(operations, 1)));
    }
    Report.print(Map.of());
  }
}
