package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.internal.engine.Timer;
import java.util.concurrent.CountDownLatch;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;

/** The thread that takes Java's steps of decay. */
class TimerTest {
  @Test
  void itOutlivesAFailureThatCannotBeLogged() {
    assertThat(Jvm.of(BrokenLog.class).run().quietly()).isEqualTo("The next step was taken");
  }

  static final class BrokenLog {
    private static final Logger LOGGER = Logger.getLogger("io.github.slub4j");

    private BrokenLog() {}

    public static void main(String[] arguments) throws InterruptedException {
      CountDownLatch logged = new CountDownLatch(1);
      LOGGER.setFilter(
          record -> {
            logged.countDown();
            throw new IllegalStateException("the log is broken");
          });
      new Timer(
              4,
              () -> {
                throw new IllegalStateException("a step fails");
              })
          .request();
      logged.await();
      CountDownLatch stepped = new CountDownLatch(1);
      new Timer(4, stepped::countDown).request();
      stepped.await();
      System.out.println("The next step was taken");
    }
  }
}
