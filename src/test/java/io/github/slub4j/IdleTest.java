package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is left in a JVM whose heap is open, but idle. */
class IdleTest {
  @ParameterizedTest
  @ValueSource(strings = {"native", "java"})
  void noMemoryAndNoThreadStays(String engine) {
    assertThat(Jvm.of(Idle.class).option("-Dslub4j.engine=" + engine).run().quietly())
        .isEqualTo("0 bytes, after 2 bursts");
  }

  /** It ends only if the threads of Java and of the C core both start, end, and do so again. */
  static final class Idle {
    private Idle() {}

    public static void main(String[] arguments) throws InterruptedException {
      try (SlabAllocator heap = SlabAllocator.builder().options("decay=20ms").build()) {
        int bursts = 0;
        for (; bursts < 2; bursts++) {
          do {
            heap.buffer(1500).close();
          } while (!hasDecayThread());
          while (hasDecayThread() || heap.stats().heldBytes() > 0) {
            Thread.sleep(20);
          }
        }
        System.out.println(heap.stats().heldBytes() + " bytes, after " + bursts + " bursts");
      }
    }

    private static boolean hasDecayThread() {
      for (File task : new File("/proc/self/task").listFiles()) {
        try {
          if (Files.readString(task.toPath().resolve("comm")).startsWith("slub4j-decay")) {
            return true;
          }
        } catch (IOException ended) {
          // It is no longer a thread of this process.
        }
      }
      return false;
    }
  }
}
