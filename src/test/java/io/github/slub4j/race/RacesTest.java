package io.github.slub4j.race;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.Jvm;
import io.github.slub4j.Patience;
import org.junit.jupiter.api.Test;

/** Short runs of the concurrent fuzzer: a fixed number of rounds, from a fixed seed. */
class RacesTest {
  @Test
  void findsNothing() {
    play(Jvm.of(Races.class), 2, 6);
  }

  /** With few carriers, a wait that pins one soon stops all the threads. */
  @Test
  void findsNothingWhenAllThreadsAreVirtual() {
    int jdk = Runtime.version().feature();
    assumeTrue(jdk >= 21 && jdk < 24, "a monitor pins a carrier only on JDK 21 to 23");
    String carriers = "-Djdk.virtualThreadScheduler.parallelism=2";
    play(Jvm.of(Races.class).option("-Draces.virtual=true", carriers), 4, 6);
  }

  private static void play(Jvm jvm, int seed, int rounds) {
    Jvm.Result result =
        jvm.option("-XX:TieredStopAtLevel=4").run("" + seed, "" + rounds, "" + Patience.SECONDS);
    assertThat(result.status()).as(result.out() + result.err()).isZero();
    assertThat(result.out())
        .contains("Done " + rounds + " runs")
        .containsPattern("native [1-9]\\d*, Java [1-9]");
  }
}
