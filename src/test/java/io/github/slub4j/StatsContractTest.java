package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Statistics, the registry and the slab table. */
class StatsContractTest extends HeapContract {
  @Test
  void snapshotsAreImmutableAndSubtract() {
    RawCache cache = heap.cache("c", 64).build();
    cache.allocate(new long[10], 0, 10);
    SlabStats before = heap.stats();
    cache.allocate(new long[5000], 0, 5000);
    SlabStats change = heap.stats().minus(before);
    assertThat(before.liveObjects()).isEqualTo(10);
    assertThat(change.liveObjects()).isEqualTo(5000);
    assertThat(change.liveBytes()).isEqualTo(5000 * 64);
    assertThat(change.slabsCreated()).isPositive();
    assertThat(before.minus(before)).isEqualTo(change.minus(change)).isNotEqualTo(change);
    assertThat(change.toString()).startsWith("SlabStats[liveObjects=5000, ");
  }

  @Test
  void theFiguresAddUp() {
    SlabAllocator quiet = open(builder().noDecay());
    RawCache cache = quiet.cache("c", 200).build();
    long[] objects = new long[3000];
    cache.allocate(objects, 0, objects.length);
    cache.free(objects, 0, 1000);
    quiet.allocate(MIB);
    for (SlabStats s : List.of(quiet.stats(), cache.stats())) {
      assertThat(s.liveBytes() + s.cachedBytes() + s.spareBytes() + s.wastedBytes())
          .isEqualTo(s.heldBytes());
      assertThat(s.activeSlabs() + s.partialSlabs() + s.fullSlabs() + s.emptySlabs())
          .isEqualTo(s.slabsCreated() - s.slabsReleased());
    }
    assertThat(quiet.nodes().stream().mapToLong(node -> quiet.stats(node).liveObjects()).sum())
        .isEqualTo(2001);
  }

  @Test
  void theRegistryListsCachesOldestFirst() {
    List<String> names = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      names.add("größe 🙂 " + i);
      heap.cache(names.get(i), 20).alignment(16).build().allocate();
    }
    heap.allocate(64);
    assertThat(heap.caches())
        .extracting(CacheInfo::name)
        .containsSubsequence(names)
        .contains("size-64");
    CacheInfo info =
        heap.caches().stream().filter(c -> c.name().equals(names.get(7))).findAny().orElseThrow();
    assertThat(List.of(info.objectSize(), info.stride(), info.alignment()))
        .containsExactly(20L, 32L, 16L);
    assertThat(info.objectsPerSlab() * info.stride())
        .isBetween(info.slabBytes() * 7 / 8, info.slabBytes());
    assertThat(info.stats().liveObjects()).isEqualTo(1);
    assertThat(heap.slabinfo().lines().count()).isGreaterThan(300);
  }

  @Test
  void slabinfoHasTheKernelsColumnsWhateverTheName() {
    heap.cache("a name\nwith\tgaps", 64).build().allocate(new long[7], 0, 7);
    List<String> lines = heap.slabinfo().lines().toList();
    assertThat(lines).hasSize(3).startsWith("slabinfo - version: 2.1");
    String[] columns = lines.get(2).split(" +", -1);
    assertThat(columns).hasSize(16);
    assertThat(List.of(columns[1], columns[3])).containsExactly("7", "64");
  }

  @Test
  void slabinfoCutsLongNamesBetweenEscapes() {
    for (String name : List.of("a".repeat(112), "b".repeat(113), "c" + " ".repeat(200))) {
      heap.cache(name, 64).build();
    }
    assertThat(heap.slabinfo().lines().skip(2).map(line -> line.split(" ", 2)[0]))
        .containsExactly(
            "a".repeat(112), "b".repeat(112) + "...", "c" + "\\x20".repeat(27) + "...");
  }

  @Test
  void typedCachesHaveStatisticsByNode() {
    try (SlabCache<Point> handles = heap.cache("handles", Point.TYPE).build();
        RefCache<Point> refs = heap.cache("refs", Point.TYPE).buildRefCache()) {
      handles.allocate();
      refs.allocate();
      refs.allocate();
      assertThat(heap.nodes().stream().mapToLong(node -> handles.stats(node).liveObjects()).sum())
          .isEqualTo(1);
      assertThat(heap.nodes().stream().mapToLong(node -> refs.stats(node).liveObjects()).sum())
          .isEqualTo(2);
    }
  }

  @Test
  void validateFindsAnOverwrittenFreeObject() {
    try (SlabAllocator damaged = builder().options("sheaves=off").noDecay().build()) {
      RawCache cache = damaged.cache("victim", 64).build();
      long[] objects = new long[4];
      cache.allocate(objects, 0, 4);
      cache.free(objects[1]);
      damaged.memory().fill(objects[1], 64, (byte) 0x41);
      assertThatThrownBy(damaged::validate)
          .isInstanceOf(HeapCorruptionException.class)
          .hasMessageContaining("victim");
    }
  }
}
