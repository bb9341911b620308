package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.github.slub4j.netty.SlabByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Sampling that starts and stops in a running heap, and the profiles that show what it found. */
class ProfileContractTest extends HeapContract {
  @TempDir Path folder;

  private static String method(LiveSite site) {
    return site.stack().isEmpty() ? "" : site.stack().get(0).getMethodName();
  }

  private void early() {
    heap.buffer(64);
  }

  private void during() {
    heap.buffer(64);
  }

  @Test
  void whatCameBeforeTheStartOrAfterTheStopIsUnknown() throws InterruptedException {
    for (int round = 0; round < 3; round++) {
      if (round == 1) {
        heap.startSampling(8);
      } else {
        heap.stopSampling();
      }
      for (int i = 0; i < 50; i++) {
        heap.buffer(64).close();
        if (round == 1) {
          during();
        } else {
          early();
        }
      }
      Thread.sleep(2);
    }
    List<LiveSite> sites = heap.liveSites();
    assertThat(sites)
        .extracting(ProfileContractTest::method, LiveSite::objects, LiveSite::samples)
        .containsExactly(tuple("", 100L, 0L), tuple("during", 50L, 50L));
    assertThat(sites.get(1).age()).isGreaterThan(Duration.ofMillis(3));
    assertThat(sites.get(1).toString()).startsWith("about 50 objects").contains("by 50 samples");
  }

  @Test
  void everyApiEndsItsSamplesEvenAfterAStop() {
    RawCache raw = heap.cache("raw", 72).build();
    LocalCache local = raw.local();
    SlabCache<Point> handles = heap.cache("handles", Point.TYPE).build();
    RefCache<Point> refs = heap.cache("refs", Point.TYPE).buildRefCache();
    BlobStore store = heap.store("store").build();
    BlobMap<Long, byte[]> map = heap.map("map", Codec.LONG, Codec.BYTES).build();
    SlabByteBufAllocator netty = new SlabByteBufAllocator(heap);
    AtomicInteger keys = new AtomicInteger();
    List<Supplier<Runnable>> ways =
        List.of(
            () -> heap.buffer(100)::close,
            () -> handles.allocate()::close,
            () -> later(heap.allocateZeroed(100), heap::free),
            () -> later(heap.reallocate(heap.allocate(100), 100_000), heap::free),
            () -> later(raw.allocate(), local::free),
            () -> later(local.allocate(), raw::free),
            () -> later(refs.allocate(), refs::free),
            () -> later(store.put(new byte[100]), store::free),
            () -> later(store.put(new byte[10_000]), store::free),
            () -> {
              long key = keys.incrementAndGet();
              map.set(key, new byte[100]);
              return () -> map.remove(key);
            },
            () -> {
              ByteBuf buffer = netty.directBuffer(100);
              return buffer::release;
            });
    for (Supplier<Runnable> way : ways) {
      way.get().run(); // so that it has a batch from before the start
      heap.startSampling(1);
      List<Runnable> frees = List.of(way.get(), way.get(), way.get());
      assertThat(samples()).as("way %d", ways.indexOf(way)).isEqualTo(3);
      frees.get(0).run();
      heap.stopSampling();
      way.get().run();
      frees.get(1).run();
      assertThat(samples()).isEqualTo(1);
      frees.get(2).run();
      assertThat(samples()).isZero();
    }
  }

  private static Runnable later(long key, LongConsumer free) {
    return () -> free.accept(key);
  }

  private long samples() {
    return heap.liveSites().stream().mapToLong(LiveSite::samples).sum();
  }

  @Test
  void threadsMayAllocateMeanwhile() throws Exception {
    AtomicInteger working = new AtomicInteger(3);
    inParallel(
        4,
        thread -> {
          try {
            if (thread == 0) {
              meddle(working);
            } else {
              churn();
            }
          } finally {
            working.addAndGet(thread == 0 ? 0 : -1);
          }
        });
    assertThat(heap.liveSites()).isEmpty();
  }

  private void meddle(AtomicInteger working) {
    for (int round = 0; working.get() > 0; round++) {
      heap.startSampling(4096L << round % 8);
      try {
        heap.writeProfile(folder.resolve("busy.pprof"));
      } catch (IOException e) {
        throw new AssertionError(e);
      }
      heap.stopSampling();
    }
  }

  private void churn() {
    SlabBuffer[] held = new SlabBuffer[64];
    for (int i = 0; i < 20_000 + held.length; i++) {
      if (i >= held.length) {
        assertThat(held[i % held.length].getInt(0)).isEqualTo(i - held.length);
        held[i % held.length].close();
      }
      if (i < 20_000) {
        held[i % held.length] = heap.buffer(8 + i % 300);
        held[i % held.length].putInt(0, i);
      }
    }
  }

  private void lose(RawCache cache, int count) {
    for (int i = 0; i < count; i++) {
      cache.allocate();
    }
  }

  @Test
  void pprofReadsTheProfileAndTheDifferenceOfTwo() throws IOException {
    RawCache cache = heap.cache("order <\"\u00e9\">", 1024).build();
    lose(cache, 3);
    heap.startSampling(64);
    during();
    Path before = folder.resolve("before.pprof");
    Path after = Files.writeString(folder.resolve("after.pprof"), "replaced");
    heap.writeProfile(before);
    lose(cache, 20);
    heap.buffer(4096).close();
    heap.writeProfile(after);
    assertThat(names(folder)).containsExactly("after.pprof", "before.pprof");
    assertThat(Pprof.run("-top", "-lines", "-unit=B", "-nodefraction=0", after))
        .contains("Type: inuse_space", "slub4j heap profile 1")
        .containsPattern(
            "20480B .* io.github.slub4j.ProfileContractTest.lose ProfileContractTest.java:\\d+")
        .containsPattern("3072B .* \\[unknown]")
        .containsPattern("64B .*Test.during ");
    assertThat(Pprof.run("-top", "-alloc_space", "-unit=B", after))
        .containsPattern("\n +4096B .*Test.pprofReadsTheProfile");
    assertThat(Pprof.run("-traces", "-inuse_objects", after))
        .containsPattern("cache: +order <\"\u00e9\">\n(.*\n)? +samples: +20")
        .containsPattern("\n +20 .*Test.lose\n");
    assertThat(Pprof.run("-top", "-unit=B", "-nodefraction=0", "-diff_base", before, after))
        .containsPattern("\n +20480B .*Test.lose\n")
        .doesNotContain("unknown")
        .doesNotContainPattern("\n +64B ");
  }

  @Test
  void badArgumentsAreExplainedAndLoseNothing() {
    assertThatIllegalArgumentException().isThrownBy(() -> heap.startSampling(0));
    assertThatIOException()
        .isThrownBy(() -> heap.writeProfile(folder.resolve("no/such.pprof")))
        .withMessageContainingAll("such.pprof", "the folder is not there", "Name a file");
    assertThatIOException()
        .isThrownBy(() -> heap.writeProfile(folder))
        .withMessageContaining("no regular file");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().options("profile-every=1s").build())
        .withMessageContaining("Add profile=FOLDER");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().options("profile=on").build())
        .withMessageContaining("Use a folder");
    heap.close();
    assertThatIllegalStateException().isThrownBy(() -> heap.startSampling(1));
    assertThatIllegalStateException().isThrownBy(() -> heap.writeProfile(folder.resolve("late")));
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aFolderGetsTheFirstRefusalTheLastFewAndTheClose() throws InterruptedException {
    Path made = folder.resolve("made/below");
    heap = open(builder().limit(4 * MIB).options("profile-every=2ms, profile=" + made));
    heap.buffer(3 << 20);
    assertThat(heap.tryBuffer(3 << 20)).isNull();
    await(
        "ten are written",
        () -> names(made).stream().anyMatch(n -> n.matches(".*\\.(?!00000)\\d{6}\\..*")));
    heap.close();
    assertThat(names(made))
        .hasSize(6)
        .allMatch(name -> name.startsWith("java-" + ProcessHandle.current().pid() + "-"));
    assertThat(names(made).get(4)).endsWith(".exit.pprof");
    assertThat(names(made).get(5)).endsWith(".refusal.pprof");
    assertThat(Pprof.run("-top", made.resolve(names(made).get(5))))
        .containsPattern("3MB .*aFolderGetsTheFirstRefusal");
  }

  @Test
  void aFolderThatCannotBeWrittenGetsOneMessage() throws IOException {
    Path file = Files.createFile(folder.resolve("a file"));
    try (LogCapture log = new LogCapture()) {
      heap = open(builder().limit(MIB).options("profile=" + file));
      assertThat(heap.tryBuffer(2 << 20)).isNull();
      heap.buffer(100).close();
      heap.close();
      assertThat(log.records())
          .extracting(LogRecord::getMessage)
          .singleElement()
          .asString()
          .contains("Cannot write a profile in", "a file", "it is no folder");
    }
  }

  @Test
  void aRefusalThatNettySwallowsIsLoggedOnce() {
    heap = open(builder().limit(MIB));
    SlabByteBufAllocator netty = new SlabByteBufAllocator(heap);
    try (LogCapture log = new LogCapture()) {
      assertThat(heap.tryBuffer(2 << 20)).isNull();
      assertThat(log.records()).isEmpty();
      long start = System.nanoTime();
      for (int i = 0; i < 20; i++) {
        assertThatThrownBy(() -> netty.directBuffer(2 << 20)).isInstanceOf(OutOfMemoryError.class);
      }
      assertThat(log.records())
          .hasSizeBetween(1, 1 + (int) Duration.ofNanos(System.nanoTime() - start).toMinutes());
      assertThat(log.records().get(0).getMessage()).contains("2097152 bytes", "limit of 1 MiB");
    }
  }

  @Test
  void theReportHasAFlameGraphInWhichNamesStayText() {
    RawCache cache = heap.cache("\"><script>", 1024).build();
    lose(cache, 10);
    heap.startSampling(64);
    lose(cache, 30);
    assertThat(HeapReport.html(heap))
        .contains("title=\"all live bytes: 40 KiB\"", "title=\"site unknown: 10 KiB\"")
        .contains("ProfileContractTest.lose: 30 KiB\">ProfileContractTest.lose</b>")
        .contains("width:75.00%", "cache &#34;&#62;&#60;script&#62;: 30 KiB")
        .doesNotContain("<script");
  }

  private static List<String> names(Path folder) {
    File[] files = Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0]);
    List<String> names = new ArrayList<>();
    for (File file : files) {
      names.add(file.getName());
    }
    return names.stream().sorted().toList();
  }
}
