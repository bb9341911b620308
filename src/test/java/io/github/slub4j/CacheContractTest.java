package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Caches: objects, bulk calls, alignment and merging. */
class CacheContractTest extends HeapContract {
  @Test
  void smallObjectsKeepTheirValues() {
    RawCache cache = heap.cache("word", 8).build();
    long[] objects = new long[100];
    for (int i = 0; i < objects.length; i++) {
      objects[i] = cache.allocate();
      heap.memory().putLong(objects[i], i);
    }
    for (int i = 0; i < objects.length; i++) {
      assertThat(heap.memory().getLong(objects[i])).isEqualTo(i);
    }
  }

  @Test
  void theLastObjectFreedIsTheNextAllocated() {
    RawCache cache = heap.cache("c", 64).build();
    int same = 0;
    for (int i = 0; i < 1000; i++) {
      long object = cache.allocate();
      cache.free(object);
      same += cache.allocate() == object ? 1 : 0;
    }
    assertThat(same).as("all but those where the thread changed CPU").isGreaterThan(950);
  }

  @Test
  void objectsOfAnySizeAreAlignedAndApart() {
    for (long size : new long[] {1, 7, 24, 100, 4096, 5000, 70_000}) {
      for (long alignment : new long[] {1, 8, 64, 4096, 16_384}) {
        try (RawCache cache = heap.cache("c", size).alignment(alignment).build()) {
          long[] objects = new long[40];
          cache.allocate(objects, 0, objects.length);
          Arrays.sort(objects);
          for (int i = 1; i < objects.length; i++) {
            assertThat(objects[i] % Math.max(alignment, 8)).isZero();
            assertThat(objects[i] - objects[i - 1]).isGreaterThanOrEqualTo(size);
          }
        }
      }
    }
  }

  @Test
  void cacheLineAlignedObjectsShareNoLine() {
    RawCache cache = heap.cache("c", 8).cacheLineAligned().build();
    assertThat(LongStream.range(0, 100).map(i -> cache.allocate() % 64).toArray()).containsOnly(0);
  }

  @Test
  void bulkCallsKeepToTheirRange() {
    RawCache cache = heap.cache("c", 32).build();
    for (int count : new int[] {0, 1, 256, 257, 10_000}) {
      long[] objects = new long[count + 2];
      objects[0] = -1;
      objects[count + 1] = -2;
      cache.allocate(objects, 1, count);
      assertThat(objects).startsWith(-1).endsWith(-2).doesNotContain(0).doesNotHaveDuplicates();
      assertThat(cache.stats().liveObjects()).isEqualTo(count);
      cache.free(objects, 1, count);
      assertThat(cache.stats().liveObjects()).isZero();
    }
  }

  @Test
  void aCacheCanNameItsNode() {
    int node = heap.nodes().get(heap.nodes().size() - 1);
    RawCache cache = heap.cache("c", 64).node(node).build();
    assertThat(cache.allocate()).isNotEqualTo(cache.allocateOnNode(node));
    assertThat(cache.stats(node).liveObjects()).isEqualTo(2);
  }

  @Test
  void onlyCachesThatAskAreMerged() {
    heap.cache("a", 60).mergeable().build();
    heap.cache("b", 64).mergeable().build();
    heap.cache("plain", 64).build();
    heap.cache("limited", 64).mergeable().limit(MIB).build();
    heap.cache("constructed", 64).mergeable().constructor(object -> {}).build();
    assertThat(group("b")).isEqualTo(group("a"));
    assertThat(List.of(group("a"), group("plain"), group("limited"), group("constructed")))
        .doesNotHaveDuplicates();
  }

  @Test
  void closingOneAliasLeavesTheOtherWhole() {
    RawCache first = heap.cache("first", 64).mergeable().build();
    RawCache second = heap.cache("second", 64).mergeable().build();
    first.free(first.allocate());
    long object = second.allocate();
    heap.memory().putLong(object, 42);
    first.close();
    assertThatIllegalStateException().isThrownBy(first::allocate);
    assertThatIllegalStateException().isThrownBy(() -> first.free(object));
    assertThat(heap.memory().getLong(object)).isEqualTo(42);
    second.free(object);
    assertThat(heap.caches())
        .extracting(CacheInfo::name)
        .contains("second")
        .doesNotContain("first");
  }

  @Test
  void mergingSavesMemoryWithManySmallCaches() {
    SlabAllocator merged = open(builder());
    for (int i = 0; i < 200; i++) {
      heap.cache("c" + i, 16 + i % 8 * 16).build().allocate();
      merged.cache("c" + i, 16 + i % 8 * 16).mergeable().build().allocate();
    }
    assertThat(merged.stats().heldBytes()).isLessThan(heap.stats().heldBytes() / 4);
  }

  private long group(String name) {
    return heap.caches().stream()
        .filter(c -> c.name().equals(name))
        .findAny()
        .orElseThrow()
        .group();
  }
}
