package io.github.slub4j.micrometer;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.github.slub4j.AnyJdk;
import io.github.slub4j.BlobMap;
import io.github.slub4j.BlobStore;
import io.github.slub4j.Codec;
import io.github.slub4j.HeapContract;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The names and tags here are public: dashboards are built on them. */
@AnyJdk
class HeapMetricsTest extends HeapContract {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  @Test
  void theMetersFollowTheirOwnHeap() {
    SlabAllocator busy = open(builder().noDecay().limit(64 * MIB));
    new HeapMetrics(busy, "busy").bindTo(registry);
    new HeapMetrics(heap, "idle").bindTo(registry);
    work(busy);
    BlobStore store = busy.store("values").limit(MIB).build();
    store.put(new byte[100]);
    assertThat(store.tryPut(new byte[2 << 20]) + busy.tryAllocate(65 * MIB)).isZero();
    assertThatThrownBy(() -> busy.buffer(65 << 20)).isInstanceOf(OutOfSlabMemoryException.class);
    SlabStats order =
        busy.caches().stream().filter(row -> row.name().equals("order")).findAny().get().stats();
    SlabStats stats = busy.stats();
    assertThat(scrape("busy"))
        .containsOnly(
            entry("slub4j.memory.held state=live", stats.liveBytes()),
            entry("slub4j.memory.held state=cached", stats.cachedBytes()),
            entry("slub4j.memory.held state=spare", stats.spareBytes()),
            entry("slub4j.memory.held state=wasted", stats.wastedBytes()),
            entry("slub4j.memory.resident", busy.residentBytes()),
            entry("slub4j.memory.limit", 64 * MIB),
            entry("slub4j.memory.returned", stats.returnedBytes()),
            entry("slub4j.objects", 5001L),
            entry("slub4j.refusals outcome=thrown", 1L),
            entry("slub4j.refusals outcome=returned", 2L),
            entry("slub4j.store.values store=values", 1L),
            entry("slub4j.store.live store=values", 100L),
            entry("slub4j.store.held store=values", store.stats().heldBytes()),
            entry("slub4j.store.limit store=values", MIB),
            entry("slub4j.cache.objects cache=order", 5000L),
            entry("slub4j.cache.live cache=order", 5000L * 200),
            entry("slub4j.cache.held cache=order", order.heldBytes()),
            entry("slub4j.cache.limit cache=order", -1L),
            entry("slub4j.stores.values", 1L),
            entry("slub4j.stores.live", 100L),
            entry("slub4j.stores.held", store.stats().heldBytes()),
            entry("slub4j.slabs state=active", stats.activeSlabs()),
            entry("slub4j.slabs state=partial", stats.partialSlabs()),
            entry("slub4j.slabs state=full", stats.fullSlabs()),
            entry("slub4j.slabs state=empty", stats.emptySlabs()),
            entry("slub4j.slow.calls operation=allocate", stats.slowAllocs()),
            entry("slub4j.slow.calls operation=free", stats.slowFrees()));
    assertThat(scrape("idle"))
        .contains(entry("slub4j.objects", 0L), entry("slub4j.memory.limit", -1L));
  }

  @Test
  void afterACloseGaugesFallAndCountersStand() {
    new HeapMetrics(heap, "closed").bindTo(registry);
    work(heap);
    long returned = scrape("closed").get("slub4j.memory.returned");
    heap.close();
    assertThat(returned).isPositive();
    assertThat(scrape("closed"))
        .contains(entry("slub4j.objects", 0L), entry("slub4j.memory.returned", returned));
  }

  @Test
  void namesPastTheHundredthAreAddedUp() {
    heap.store("early").build().put(new byte[100_000]);
    new HeapMetrics(heap, "many").bindTo(registry);
    for (int i = 0; i < 150; i++) {
      heap.store("store " + i).build().put(new byte[10]);
      heap.cache("netty-" + i, 64).build().allocate();
    }
    heap.store("early").build().put(new byte[1]);
    assertThat(registry.find("slub4j.store.live").gauges()).hasSize(101);
    assertThat(scrape("many"))
        .contains(
            entry("slub4j.store.live store=early", 100_001L),
            entry("slub4j.store.live store=(other)", 51 * 10L),
            entry("slub4j.cache.objects cache=netty", 150L));
    heap.close();
    assertThat(scrape("many")).contains(entry("slub4j.store.live store=early", 0L));
  }

  @Test
  void aMapHasTheUsualMetersOfACache() {
    new HeapMetrics(heap, "maps").bindTo(registry);
    BlobMap.Builder<Long, byte[]> builder =
        heap.map("pages", Codec.LONG, Codec.BYTES).limit(MIB).evictWhenFull();
    BlobMap<Long, byte[]> map = builder.build();
    map.set(1L, new byte[600_000]);
    map.set(2L, new byte[600_000], Duration.ZERO);
    LongStream.of(1, 2, 3).forEach(map::get);
    map.close();
    builder.build().computeIfAbsent(1L, key -> new byte[1]);
    assertThat(scrape("maps"))
        .contains(
            entry("cache.size cache=pages", 1L),
            entry("cache.gets cache=pages result=hit", 0L),
            entry("cache.gets cache=pages result=miss", 4L),
            entry("cache.puts cache=pages", 3L),
            entry("cache.evictions cache=pages", 1L),
            entry("cache.expirations cache=pages", 1L),
            entry("slub4j.store.limit store=pages", MIB));
  }

  private static void work(SlabAllocator heap) {
    heap.free(heap.allocate(200 * KIB));
    RawCache cache = heap.cache("order", 200).build();
    long[] objects = new long[9000];
    cache.allocate(objects, 0, 1);
    heap.trim();
    cache.allocate(objects, 1, objects.length - 1);
    cache.free(objects, 0, 4000);
  }

  private Map<String, Long> scrape(String name) {
    Map<String, Long> values = new HashMap<>();
    for (Meter meter : registry.getMeters()) {
      StringBuilder key = new StringBuilder(meter.getId().getName());
      for (Tag tag : meter.getId().getTags()) {
        key.append(tag.getKey().equals("heap") ? "" : " " + tag.getKey() + "=" + tag.getValue());
      }
      if (name.equals(meter.getId().getTag("heap"))) {
        values.put(key.toString(), (long) meter.measure().iterator().next().getValue());
      }
    }
    return values;
  }
}
