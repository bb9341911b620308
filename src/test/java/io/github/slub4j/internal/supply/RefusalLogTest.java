package io.github.slub4j.internal.supply;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.LogCapture;
import io.github.slub4j.OutOfSlabMemoryException;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;

class RefusalLogTest {
  private static final long SECOND = 1_000_000_000;

  @Test
  void oneLineAMinuteHasTheCountSinceTheLast() {
    RefusalLog refusals = new RefusalLog();
    try (LogCapture log = new LogCapture()) {
      for (long second : new long[] {-5, 0, 30, 54, 55, 56, 500}) {
        refusals.note(new OutOfSlabMemoryException("At " + second + "."), second * SECOND);
      }
      String rule = " It reports refusals at most once a minute.";
      assertThat(log.records())
          .extracting(LogRecord::getMessage)
          .containsExactly(
              "At -5." + rule,
              "At 55. The heap has refused 4 calls since its last report." + rule,
              "At 500. The heap has refused 2 calls since its last report." + rule);
    }
  }

  @Test
  void aFailingLogDoesNotReplaceTheRefusal() {
    RefusalLog refusals = new RefusalLog();
    try (LogCapture log = new LogCapture()) {
      log.failOnce();
      refusals.note(new OutOfSlabMemoryException("Lost."), 0);
      refusals.note(new OutOfSlabMemoryException("Seen."), 60 * SECOND);
      assertThat(log.records())
          .extracting(LogRecord::getMessage)
          .singleElement()
          .asString()
          .startsWith("Seen.");
    }
  }
}
