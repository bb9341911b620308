package io.github.slub4j.jmx;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.github.slub4j.Engine;
import io.github.slub4j.Jvm;
import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.management.JMX;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The resident figure against the kernel's own count for the process. */
class ResidentTest {
  private static final long MIB = 1 << 20;

  @ParameterizedTest
  @EnumSource
  void jmxAgreesWithTheKernel(Engine engine) {
    List<Long> figures =
        Jvm.of(Main.class)
            .option("-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch", "-XX:MaxDirectMemorySize=1g")
            .run(engine.name())
            .quietly()
            .lines()
            .map(Long::valueOf)
            .toList();
    assertThat(figures.get(0)).isGreaterThan(200 * MIB);
    assertThat(figures.get(0)).isCloseTo(figures.get(1), withinPercentage(5));
  }

  @Test
  void onlyTouchedPagesCountAndOnlyUntilTheyGoBack() {
    try (SlabAllocator heap = SlabAllocator.builder().engine(Engine.NATIVE).noDecay().build()) {
      long block = heap.allocate(256 * MIB);
      assertThat(heap.residentBytes()).isLessThan(8 * MIB);
      heap.memory().fill(block + 64 * MIB, 32 * MIB, (byte) 1);
      assertThat(heap.residentBytes()).isBetween(32 * MIB, 40 * MIB);
      heap.free(block);
      heap.trim();
      assertThat(heap.residentBytes()).isZero();
    }
  }

  /** Prints by how much the bean's figure grows, and then the kernel's. */
  public static final class Main {
    private Main() {}

    public static void main(String[] arguments) throws IOException {
      SlabAllocator heap = SlabAllocator.builder().engine(Engine.valueOf(arguments[0])).build();
      HeapMXBean bean =
          JMX.newMXBeanProxy(
              ManagementFactory.getPlatformMBeanServer(),
              HeapBean.register(heap, "measured").objectName(),
              HeapMXBean.class);
      fill(heap, 8 * MIB);
      long shown = bean.getResidentBytes();
      long counted = kernelsCount();
      fill(heap, 256 * MIB);
      heap.allocate(64 * MIB); // held, and not written to
      System.out.println(bean.getResidentBytes() - shown);
      System.out.println(kernelsCount() - counted);
    }

    private static void fill(SlabAllocator heap, long bytes) {
      for (long done = 0, i = 0; done < bytes; i++) {
        long size = 24L << (i % 15);
        heap.memory().fill(heap.allocate(size), size, (byte) 1);
        done += size;
      }
    }

    private static long kernelsCount() throws IOException {
      return Files.readAllLines(Path.of("/proc/self/status")).stream()
          .filter(line -> line.startsWith("RssAnon:"))
          .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
          .sum();
    }
  }
}
