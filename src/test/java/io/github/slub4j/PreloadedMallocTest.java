package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.github.slub4j.jmx.HeapBean;
import io.github.slub4j.jmx.MallocMXBean;
import io.github.slub4j.micrometer.MallocMetrics;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.GZIPOutputStream;
import java.util.zip.Inflater;
import javax.management.JMX;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A JVM whose malloc is libslub_malloc.so, and which has a second copy of the core through JNI. */
class PreloadedMallocTest {
  @Test
  void givesTheSameOutputAsOnTheSystemsMalloc() {
    String expected = Jvm.of(Program.class).run().quietly();

    Jvm.Result preloaded =
        Jvm.of(Program.class)
            .env("LD_LIBRARY_PATH", System.getProperty("test.native"))
            .env("LD_PRELOAD", "libslub_malloc.so")
            .env("SLUB_OPTIONS", "slabinfo=on")
            .run();

    assertThat(preloaded.status()).as(preloaded.err()).isZero();
    assertThat(preloaded.out().strip()).isEqualTo(expected).hasLineCount(8);
    // The table shows that the library was loaded, and that the JVM allocated from it.
    assertThat(preloaded.err()).contains("slabinfo - version: 2.1", "size-32 ");
  }

  @Test
  void withNoPreloadTheCallerIsToldSo() {
    assertThat(MallocHeap.isPreloaded()).isFalse();
    for (ThrowingCallable call :
        List.<ThrowingCallable>of(MallocHeap::get, HeapBean::registerMalloc, MallocMetrics::new)) {
      assertThatThrownBy(call)
          .isInstanceOf(UnsupportedOperationException.class)
          .hasMessageContainingAll("libslub_malloc.so", "LD_PRELOAD");
    }
  }

  @Test
  void javaReachesThatHeapUnderASystemCallFilterToo(@TempDir Path folder) throws IOException {
    Jvm.Result result =
        Jvm.of(Operator.class)
            .under(
                "src/test/sandbox/hardened.sh",
                "strict",
                "env",
                "LD_PRELOAD=libslub_malloc.so",
                "SLUB_OPTIONS=limit=1g,profile=" + folder.resolve("all"))
            .env("LD_LIBRARY_PATH", System.getProperty("test.native"))
            .run(folder.toString());
    assertThat(result.out()).as(result.err()).isEqualTo("done\n");
    // Neither heap is closed, and each has its own.
    assertThat(folder.resolve("all"))
        .isDirectoryContaining("glob:**/malloc-*.exit.pprof")
        .isDirectoryContaining("glob:**/java-*.exit.pprof");
    assertThat(Pprof.run("-top", "-unit=MB", folder.resolve("zip.pprof")))
        .containsPattern(" [1-3]\\d(\\.\\d+)?MB .* Java_java_util_zip_Inflater_init");
  }

  /** Watches and samples malloc through JMX and Micrometer, while it leaks 20 MiB. */
  static final class Operator {
    public static void main(String[] arguments) throws IOException {
      SlabAllocator.create().allocate(1);
      SimpleMeterRegistry registry = new SimpleMeterRegistry();
      new MallocMetrics().bindTo(registry);
      Gauge live =
          registry.get("slub4j.memory.held").tags("heap", "malloc", "state", "live").gauge();
      MallocMXBean bean =
          JMX.newMXBeanProxy(
              ManagementFactory.getPlatformMBeanServer(),
              HeapBean.registerMalloc().objectName(),
              MallocMXBean.class);
      assertThat(bean.getLimit()).isEqualTo(1L << 30);
      double before = live.value();
      bean.startSampling(64 << 10);
      List<Inflater> leaked = Stream.generate(Inflater::new).limit(2900).toList();
      bean.stopSampling();
      assertThat(live.value() - before).isGreaterThan(15 << 20);
      assertThat(bean.writeProfile(arguments[0] + "/zip.pprof")).endsWith("/zip.pprof");
      assertThatThrownBy(() -> bean.writeProfile(arguments[0] + "/no/zip.pprof"))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("No such file");
      assertThatThrownBy(() -> bean.writeProfile(arguments[0] + "/notes.txt"))
          .hasMessageContaining("must end in");
      long held = bean.getHeldBytes();
      leaked.forEach(Inflater::end);
      assertThat(bean.trim()).isNotNegative();
      assertThat(bean.getHeldBytes()).isLessThan(held - (10 << 20));
      System.out.println("done");
    }
  }

  /** Passes data through our heap, a direct buffer and zlib, of which the last two use malloc. */
  static final class Program {
    public static void main(String[] arguments) {
      try (SlabAllocator heap = SlabAllocator.builder().engine(Engine.NATIVE).build()) {
        IntStream.range(0, 8)
            .parallel()
            .mapToLong(seed -> checksum(heap, seed))
            .forEachOrdered(System.out::println);
        heap.validate();
      }
    }

    private static long checksum(SlabAllocator heap, int seed) {
      CRC32 checksum = new CRC32();
      for (int size = 1; size < 200_000; size += 1 + size / 16) {
        long block = heap.allocate(size);
        heap.memory().fill(block, size, (byte) (seed + size));
        byte[] bytes = new byte[size];
        ByteBuffer.allocateDirect(size).put(heap.memory().asByteBuffer(block, size)).get(0, bytes);
        heap.free(block);
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream zip = new GZIPOutputStream(packed)) {
          zip.write(bytes);
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
        checksum.update(packed.toByteArray());
      }
      return checksum.getValue();
    }
  }
}
