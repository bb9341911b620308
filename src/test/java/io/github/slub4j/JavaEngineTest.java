package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What follows from the Java engine's memory being direct buffers. */
class JavaEngineTest {
  private static final long MIB = 1 << 20;

  private static SlabAllocator open() {
    return SlabAllocator.builder().engine(Engine.JAVA).noDecay().build();
  }

  @Test
  void aBlockThatNoBufferCanHoldIsRefusedWithTheReason() {
    try (SlabAllocator heap = open()) {
      assertThatThrownBy(() -> heap.allocate(2048 * MIB))
          .isInstanceOf(OutOfSlabMemoryException.class)
          .hasMessageContainingAll("one direct buffer", "Engine.NATIVE");
      heap.validate();
    }
  }

  @Test
  void theJvmsLimitRefusesAndFreedBuffersServeOtherSizes() {
    Jvm.Result result = Jvm.of(FillDirectMemory.class).option("-XX:MaxDirectMemorySize=18m").run();
    assertThat(result.status()).as(result.err()).isZero();
    assertThat(result.err()).hasLineCount(2).contains("WARNING: Cannot allocate 4096 bytes");
    assertThat(result.out().strip())
        .contains("-XX:MaxDirectMemorySize")
        .endsWith("filled 16 MiB, and then took 15");
  }

  static final class FillDirectMemory {
    private FillDirectMemory() {}

    public static void main(String[] arguments) {
      try (SlabAllocator heap = open()) {
        LongStream.Builder blocks = LongStream.builder();
        try {
          while (true) {
            blocks.add(heap.allocate(4096));
          }
        } catch (OutOfSlabMemoryException refused) {
          System.out.println(refused.getMessage());
        }
        long filled = heap.stats().liveBytes();
        blocks.build().forEach(heap::free);
        long large = heap.allocate(15 * MIB);
        System.out.println(
            "filled " + filled / MIB + " MiB, and then took " + heap.usableSize(large) / MIB);
        heap.free(large);
        heap.validate();
      }
    }
  }

  @Test
  void anIdleJvmGetsItsBuffersBack() {
    assertThat(Jvm.of(Burst.class).option("-Dslub4j.engine=java").run().quietly()).isEqualTo("0");
  }

  static final class Burst {
    private Burst() {}

    public static void main(String[] arguments) throws InterruptedException {
      try (SlabAllocator heap = SlabAllocator.builder().options("decay=20ms").build()) {
        heap.free(heap.allocate(40 * MIB));
        while (heap.residentBytes() > 0) {
          Thread.sleep(50);
        }
        System.out.println(heap.residentBytes());
      }
    }
  }
}
