package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.ArrayList;
import java.util.List;

/** The real pprof. Where it is missing, a test skips. */
public final class Pprof {
  private Pprof() {}

  public static void assumePresent() {
    assumeTrue(
        Jvm.run(new ProcessBuilder("pprof", "-help")).status() != 127,
        "there is no pprof on the PATH; scripts/test builds one");
  }

  /** Returns what it prints. */
  static String run(Object... arguments) {
    assumePresent();
    List<String> command = new ArrayList<>(List.of("pprof"));
    for (Object argument : arguments) {
      command.add(argument.toString());
    }
    Jvm.Result result = Jvm.run(new ProcessBuilder(command));
    assertThat(result.status()).as(result.err()).isZero();
    return result.out();
  }
}
