package io.github.slub4j.race;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.Jvm;
import org.junit.jupiter.api.Test;

/** A short run of the concurrent fuzzer, from a fixed seed. */
class RacesTest {
  @Test
  void findsNothing() {
    Jvm.Result result =
        Jvm.of(Races.class).option("-XX:TieredStopAtLevel=4").run("2", "1000", "10");
    assertThat(result.status()).as(result.out() + result.err()).isZero();
    assertThat(result.out()).containsPattern("native [1-9]\\d*, Java [1-9]");
  }
}
