package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import java.util.logging.Level;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Leaks at a close, and live objects by site. */
class LeakContractTest extends HeapContract {
  private final List<List<LiveSite>> reports = new ArrayList<>();

  private void watch(String options) {
    heap = open(builder().options("leaks=on").options(options).onLeak(reports::add));
  }

  private static String method(LiveSite site) {
    return site.stack().isEmpty() ? "" : site.stack().get(0).getMethodName();
  }

  private static long here(RawCache cache) {
    return cache.allocate();
  }

  private static long there(RawCache cache) {
    return cache.allocate();
  }

  @Test
  void oneLeakedObjectIsAlwaysLogged() {
    heap = open(SlabAllocator.builder().engine(heap.engine()));
    heap.cache("order", 48).build().allocate();
    try (LogCapture log = new LogCapture()) {
      heap.close();
      assertThat(log.records())
          .singleElement()
          .satisfies(
              record -> {
                assertThat(record.getLevel()).isEqualTo(Level.WARNING);
                assertThat(record.getMessage())
                    .contains("Leak: 1 object (48 bytes)", "cache \"order\"", "debug=U");
              });
    }
  }

  @Test
  void withTrackingTheLogHasItsSite() {
    heap = open(builder().options("leaks=on").debug("U"));
    here(heap.cache("order", 48).build());
    try (LogCapture log = new LogCapture()) {
      heap.close();
      assertThat(log.records().get(0).getMessage())
          .containsPattern("allocated\n    at \\S*LeakContractTest.here\\(");
    }
  }

  @Test
  void nothingIsReportedIfNothingLeaksOrLeaksIsOff() {
    watch("debug=U");
    heap.free(heap.allocate(100));
    heap.close();
    watch("debug=U, leaks=off");
    heap.allocate(100);
    heap.close();
    assertThat(reports).isEmpty();
  }

  @Test
  void aCacheReportsItsOwnLeaksBySite() {
    watch("debug=U");
    RawCache cache = heap.cache("order", 48).build();
    heap.allocate(8);
    for (int i = 0; i < 300; i++) {
      here(cache);
      cache.free(there(cache));
    }
    there(cache);
    cache.close();
    assertThat(reports).hasSize(1);
    assertThat(reports.get(0))
        .extracting(
            LeakContractTest::method, LiveSite::objects, LiveSite::bytes, LiveSite::isEstimate)
        .containsExactly(tuple("here", 300L, 14_400L, false), tuple("there", 1L, 48L, false));
  }

  @Test
  void aHeapReportsAllItsCachesAndBlocksAtOnce() {
    watch("");
    heap.cache("first", 16).build().allocate();
    heap.cache("second", 32).build().allocate();
    heap.allocate(64);
    heap.allocate(MIB);
    heap.close();
    assertThat(reports).hasSize(1);
    assertThat(reports.get(0))
        .extracting(LiveSite::cacheName, LiveSite::bytes)
        .containsExactly(
            tuple("size-large", MIB),
            tuple("size-64", 64L),
            tuple("second", 32L),
            tuple("first", 16L));
  }

  @Test
  void whatADestructorFreesIsNoLeak() {
    watch("");
    SlabMemory memory = heap.memory();
    RawCache cache =
        heap.cache("owner", 8)
            .constructor(object -> memory.putLong(object, heap.allocate(100)))
            .destructor(object -> heap.free(memory.getLong(object)))
            .build();
    cache.free(cache.allocate());
    heap.close();
    assertThat(reports).isEmpty();
  }

  @Test
  void aHandlerMayFailTheClose() {
    heap =
        open(
            builder()
                .options("leaks=on")
                .onLeak(
                    sites -> {
                      throw new AssertionError(sites.toString());
                    }));
    heap.allocate(8);
    assertThatThrownBy(heap::close)
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("size-8");
    assertThat(heap.isOpen()).isFalse();
  }

  @Test
  void everyApiGivesItsCallersFrame() {
    watch("debug=U");
    RawCache raw = heap.cache("raw", 8).build();
    raw.local().allocate();
    raw.allocate(new long[3], 0, 3);
    heap.reallocate(heap.allocate(10), 20);
    heap.allocateZeroed(MIB);
    heap.buffer(100);
    heap.cache("handles", Point.TYPE).build().allocate();
    heap.cache("refs", Point.TYPE).buildRefCache().allocate();
    assertThat(heap.liveSites())
        .hasSize(7)
        .extracting(LeakContractTest::method)
        .containsOnly("everyApiGivesItsCallersFrame");
  }

  @Test
  void liveSitesFollowTheHeap() {
    watch("debug=U,tracked");
    RawCache tracked = heap.cache("tracked", 8).build();
    RawCache plain = heap.cache("plain", 16).build();
    long first = here(tracked);
    long second = here(plain);
    assertThat(heap.liveSites())
        .extracting(LiveSite::cacheName, LeakContractTest::method)
        .containsExactly(tuple("plain", ""), tuple("tracked", "here"));
    tracked.free(first);
    plain.free(second);
    assertThat(heap.liveSites()).isEmpty();
  }

  /** Slow stack walks widen the interval, and one heap's standard error then reaches 10%. */
  @Test
  void samplingFindsALeakAmongShortLivedObjects() {
    assertThat(LongStream.rangeClosed(1, 6).map(this::estimateLeak).average().orElseThrow())
        .isCloseTo(40_000, withinPercentage(20));
  }

  private long estimateLeak(long seed) {
    watch("sample=16k, seed=" + seed);
    RawCache cache = heap.cache("mixed", 256).build();
    long[] kept =
        LongStream.range(0, 40_000)
            .map(
                i -> {
                  long object = here(cache);
                  cache.free(there(cache));
                  return object;
                })
            .toArray();
    List<LiveSite> sites = heap.liveSites();
    assertThat(sites)
        .allMatch(LiveSite::isEstimate)
        .noneMatch(site -> method(site).equals("there"));
    cache.free(kept, 0, kept.length);
    assertThat(heap.liveSites()).isEmpty();
    return sites.stream()
        .filter(site -> method(site).equals("here"))
        .mapToLong(LiveSite::objects)
        .sum();
  }
}
