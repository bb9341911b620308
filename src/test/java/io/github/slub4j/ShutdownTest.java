package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.locks.LockSupport;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;

/** A heap that closes in a shutdown hook, when logging may have stopped. */
class ShutdownTest {
  @Test
  void itsLeaksAreReportedOnce() {
    assertThat(Jvm.of(Service.class).run("logs").err()).containsOnlyOnce("Leak: 1 object");
    assertThat(Jvm.of(Service.class).run().err()).containsOnlyOnce("Leak: 1 object");
  }

  /** With an argument it logs, and closes only after logging has stopped. */
  public static final class Service {
    private Service() {}

    public static void main(String[] arguments) {
      SlabAllocator heap = SlabAllocator.create();
      heap.allocate(64);
      if (arguments.length > 0) {
        Logger.getLogger("service").info("started");
      }
      Runnable close =
          () -> {
            while (arguments.length > 0 && Logger.getLogger("").getHandlers().length > 0) {
              LockSupport.parkNanos(1_000_000);
            }
            heap.close();
          };
      Runtime.getRuntime().addShutdownHook(new Thread(close));
    }
  }
}
