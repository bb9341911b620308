package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.arrow.SlabAllocationManagerFactory;
import io.github.slub4j.caffeine.BlobCache;
import io.github.slub4j.jmx.HeapBean;
import io.github.slub4j.jna.SlabPointer;
import io.github.slub4j.micrometer.HeapMetrics;
import io.github.slub4j.netty.SlabByteBufAllocator;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import javax.management.JMException;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import jdk.jfr.Recording;
import org.apache.arrow.memory.BufferAllocator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A JVM under systemd's filters, which kill for a call that they do not allow. */
class HardenedServiceTest {
  @ParameterizedTest
  @CsvSource({"service, native", "strict, native", "strict, java"})
  void aServiceUsesEachApiAndReadsEachMetric(String filter, String engine) {
    Jvm.Result result =
        Jvm.of(Service.class)
            .under("src/test/sandbox/hardened.sh", filter)
            .option("-Dslub4j.engine=" + engine, "--add-opens=java.base/java.nio=ALL-UNNAMED")
            .run();
    assertThat(result.status()).as(result.err()).isZero();
    assertThat(result.out()).endsWith("held 0\n".repeat(Service.OPTIONS.length));
  }

  /** Prints what each heap holds at its end. */
  public static final class Service {
    static final String[] OPTIONS = {"", "cpu=locked,sample=4k", "debug=FZPU"};

    private Service() {}

    public static void main(String[] arguments) throws Exception {
      try (Recording recording = new Recording()) {
        recording.start();
        for (String options : OPTIONS) {
          try (SlabAllocator heap =
              SlabAllocator.builder().options(options).decay(Duration.ofMillis(20)).build()) {
            useTheApi(heap);
            useTheAdapters(heap);
            readTheMetrics(heap);
            Thread.sleep(100); // lets decay make its calls
            // It may be in the middle of giving something back.
            while (heap.trim() + heap.stats().heldBytes() != 0) {
              Thread.sleep(5);
            }
            System.out.println("held " + heap.stats().heldBytes());
          }
        }
      }
    }

    private static void useTheApi(SlabAllocator heap) {
      for (int size : new int[] {100, 256 << 10, 40 << 20}) {
        for (int round = 0; round < 3; round++) {
          heap.buffer(size).close();
          heap.free(heap.reallocate(heap.allocate(size), 2L * size));
        }
      }
      try (RawCache raw = heap.cache("raw", 64).build();
          LocalCache local = raw.local();
          SlabCache<Point> points =
              heap.cache("point", Point.TYPE).constructor(point -> point.x(1)).build();
          RefCache<Point> refs = heap.cache("ref", Point.TYPE).buildRefCache();
          BlobStore store = heap.store("store").build();
          BlobCache<Integer> cache =
              BlobCache.builder(heap, "cache").expireAfterWrite(Duration.ofMillis(1)).build();
          Handle<Point> handle = points.allocate()) {
        raw.free(raw.relocate(raw.allocateOnNode(heap.nodes().get(0))));
        local.free(local.allocate());
        assertThat(cache.get(1, byte[]::new)).hasSize(1);
        handle.tryShare().close();
        refs.free(refs.allocate());
        store.free(store.put(new byte[100]));
        store.free(store.put(new byte[300_000]));
        store.compact();
        heap.alignedBuffer(100, 4096).close();
        heap.validate();
      }
    }

    private static void useTheAdapters(SlabAllocator heap) {
      new SlabByteBufAllocator(heap).directBuffer(100).writeZero(300_000).release();
      if (heap.engine() == Engine.NATIVE) {
        try (BufferAllocator arrow = new SlabAllocationManagerFactory(heap).newRootAllocator();
            SlabBuffer buffer = heap.buffer(8)) {
          arrow.buffer(1000).close();
          SlabPointer.of(buffer).setLong(0, 1);
        }
      }
    }

    private static void readTheMetrics(SlabAllocator heap) throws JMException, IOException {
      SimpleMeterRegistry registry = new SimpleMeterRegistry();
      new HeapMetrics(heap, "service").bindTo(registry);
      registry.forEachMeter(meter -> assertThat(meter.measure()).isNotEmpty());
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      try (HeapBean bean = HeapBean.register(heap, "service")) {
        ObjectName name = bean.objectName();
        for (MBeanAttributeInfo attribute : server.getMBeanInfo(name).getAttributes()) {
          assertThat(server.getAttribute(name, attribute.getName())).isNotNull();
        }
      }
      Path profile = Files.createTempFile("slub4j", ".pprof");
      heap.writeProfile(profile);
      Files.delete(profile);
      assertThat(HeapReport.html(heap) + heap.slabinfo() + heap.liveSites()).isNotEmpty();
    }
  }
}
