package io.github.slub4j.caffeine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.github.slub4j.AnyJdk;
import io.github.slub4j.HeapContract;
import io.github.slub4j.LiveSite;
import io.github.slub4j.SlabAllocator;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What a cache keeps, evicts and loads. */
@AnyJdk
class BlobCacheTest extends HeapContract {
  private static byte[] value(int key, int size) {
    byte[] value = new byte[size];
    Arrays.fill(value, (byte) key);
    return value;
  }

  private static void fill(BlobCache<Integer> cache, int count, int size) {
    IntStream.range(0, count).forEach(key -> assertThat(cache.put(key, value(key, size))).isTrue());
  }

  @Test
  void valuesAreCopiedInAndOutAndCounted() {
    BlobCache<String> cache = BlobCache.builder(heap, "pages").build();
    ByteBuffer source = ByteBuffer.wrap(new byte[] {9, 1, 2, 3}, 1, 3);
    assertThat(cache.put("a", new byte[5]) && cache.put("a", source)).isTrue();
    assertThat(source.remaining()).isZero();
    assertThat(cache.get("a")).containsExactly(1, 2, 3);
    byte[] array = new byte[4];
    assertThat(cache.get("a", array, 2)).isEqualTo(3);
    assertThat(array).containsOnly(0);
    assertThat(cache.get("a", array, 1)).isEqualTo(3);
    assertThat(array).containsExactly(0, 1, 2, 3);
    ByteBuffer target = ByteBuffer.allocateDirect(8);
    assertThat(cache.get("a", target)).isEqualTo(3).isEqualTo(target.position());
    assertThat(cache.memoryStats().liveBytes()).isEqualTo(3);
    cache.invalidate("a");
    assertThat(cache.get("a", target)).isEqualTo(-1);
    assertThat(cache.get("b", key -> null)).isNull();
    assertThat(cache.get("c", key -> new byte[0])).isEmpty();
    assertThat(cache.get("c")).isEmpty();
    CacheStats stats = cache.stats();
    assertThat(
            List.of(
                stats.hitCount(),
                stats.missCount(),
                stats.loadSuccessCount(),
                stats.loadFailureCount()))
        .containsExactly(5L, 3L, 1L, 1L);
    cache.invalidateAll();
    assertThat(cache.memoryStats().liveObjects()).isZero();
  }

  @Test
  void itStaysNearlyFullAtEitherLimitAsSizesChange() {
    for (boolean ofHeap : new boolean[] {false, true}) {
      SlabAllocator owner = ofHeap ? open(builder().limit(12 * MIB)) : heap;
      owner.allocate(4 * MIB);
      BlobCache.Builder settings = BlobCache.builder(owner, "pages");
      BlobCache<Integer> cache = (ofHeap ? settings : settings.limit(8 * MIB)).build();
      for (int size : new int[] {200, 4000, 20_000, 300_000, 500}) {
        fill(cache, (16 << 20) / size, size);
        assertThat(cache.memoryStats().heldBytes()).isLessThanOrEqualTo(8 * MIB);
        assertThat(cache.memoryStats().liveBytes())
            .as("%s, %d", ofHeap, size)
            .isGreaterThan(5 * MIB);
      }
      assertThat(cache.stats().evictionCount()).isGreaterThan(50_000);
    }
  }

  @Test
  void whatCannotFitEvictsNothingButItsOldValue() {
    AtomicReference<BlobCache<Integer>> wired = new AtomicReference<>();
    SlabAllocator small = open(builder().limit(8 * MIB).reclaim(bytes -> wired.get().evict(bytes)));
    small.allocate(5 * MIB);
    wired.set(BlobCache.builder(small, "at the heap's limit").build());
    for (var cache :
        List.of(wired.get(), BlobCache.builder(heap, "own").limit(3 * MIB).<Integer>build())) {
      fill(cache, 2000, 1000);
      assertThat(cache.put(1, new byte[3 << 20])).isFalse();
      assertThat(cache.get(1)).isNull();
      assertThat(cache.get(1, key -> new byte[4 << 20])).hasSize(4 << 20);
      assertThat(cache.estimatedSize()).isEqualTo(1999);
      assertThat(cache.put(1, new byte[2 << 20])).isTrue();
      assertThat(cache.get(1)).hasSize(2 << 20);
    }
    assertThat(small.tryAllocate(2 * MIB)).isNotZero();
  }

  @Test
  void expiredValuesLeaveMemoryWithNoCall() throws InterruptedException {
    Duration brief = Duration.ofMillis(500);
    BlobCache<Integer> read = BlobCache.builder(heap, "read").expireAfterAccess(brief).build();
    fill(read, 100_000, 10);
    BlobCache<Integer> written = BlobCache.builder(heap, "written").expireAfterWrite(brief).build();
    fill(written, 100, 1000);
    await(
        "both are empty",
        () -> read.memoryStats().liveObjects() + written.memoryStats().liveObjects() == 0);
    assertThat(read.stats().evictionCount()).isEqualTo(100_000);
  }

  @Test
  void aSmallCacheGoesOnTakingValuesOfAnySize() {
    for (int size : new int[] {0, 900, 8100, 8184, 8185, 30_000, 100_000}) {
      fill(BlobCache.builder(heap, "small").limit(128 * KIB).build(), 100, size);
    }
  }

  @Test
  void aValueFirstTakesTheRoomOfTheOneThatItReplaces() {
    BlobCache<Integer> cache = BlobCache.builder(heap, "pages").limit(MIB).build();
    fill(cache, 200, 1000);
    assertThat(cache.put(-1, new byte[600_000])).isTrue();
    assertThat(cache.put(-1, new byte[600_001])).isTrue();
    assertThat(cache.estimatedSize()).isEqualTo(201);
  }

  @Test
  void largeValuesThatRaceForTheRoomAreAllStored() throws Exception {
    BlobCache<Integer> cache = BlobCache.builder(heap, "pages").limit(MIB).build();
    inParallel(2, thread -> fill(cache, 300, 500_000 + thread * 200_000));
  }

  @Test
  void oneOfManyThreadsLoads() throws Exception {
    BlobCache<Integer> cache = BlobCache.builder(heap, "pages").build();
    AtomicInteger loads = new AtomicInteger();
    inParallel(
        8,
        thread ->
            assertThat(
                    cache.get(
                        1,
                        key -> {
                          LockSupport.parkNanos(20_000_000);
                          return value(loads.incrementAndGet(), 2);
                        }))
                .containsExactly(1, 1));
    assertThat(cache.stats().hitCount()).isEqualTo(7);
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.get(2, key -> cache.get(key, again -> new byte[1])))
        .withMessageContaining("its own key");
    assertThat(cache.get(2, key -> cache.get(3, other -> value(3, 1)))).containsExactly(3);
  }

  @Test
  void aChangeDuringALoadWins() {
    BlobCache<Integer> cache = BlobCache.builder(heap, "pages").build();
    List<Runnable> changes =
        List.of(() -> cache.invalidate(1), cache::invalidateAll, () -> cache.put(1, value(7, 1)));
    for (Runnable change : changes) {
      assertThat(cache.get(1)).isNull();
      assertThat(
              cache.get(
                  1,
                  key -> {
                    change.run();
                    return value(1, 1);
                  }))
          .containsExactly(1);
    }
    assertThat(cache.get(1)).containsExactly(7);
    assertThat(cache.memoryStats().liveObjects()).isOne();
  }

  @Test
  void loadersThatAllocateCanBeAskedToEvict() throws Exception {
    AtomicReference<BlobCache<Integer>> cache = new AtomicReference<>();
    SlabAllocator small = open(builder().limit(4 * MIB).reclaim(bytes -> cache.get().evict(bytes)));
    cache.set(BlobCache.builder(small, "pages").build());
    inParallel(
        4,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int i = 0; i < 3000; i++) {
            int key = random.nextInt(5000);
            byte[] got =
                cache
                    .get()
                    .get(
                        key,
                        wanted -> {
                          small.free(small.tryAllocate(200_000));
                          return value(wanted, wanted);
                        });
            assertThat(Arrays.equals(got, value(key, key))).isTrue();
          }
        });
    assertThat(cache.get().stats().evictionCount()).isPositive();
  }

  @Test
  void aCloseReportsNoLeakAndEndsAllUse() {
    List<LiveSite> leaks = new ArrayList<>();
    SlabAllocator watched = open(builder().leaks(true).onLeak(leaks::addAll));
    BlobCache<Integer> cache = BlobCache.builder(watched, "pages").build();
    fill(cache, 10, 20_000);
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                cache.get(
                    99,
                    key -> {
                      cache.close();
                      return new byte[1];
                    }));
    List<Runnable> uses =
        List.of(
            () -> cache.get(1),
            () -> cache.put(1, new byte[1]),
            () -> cache.invalidate(1),
            cache::close);
    uses.forEach(
        use ->
            assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining("pages"));
    assertThat(cache.evict(1)).isFalse();
    watched.close();
    assertThat(leaks).isEmpty();
  }

  @Test
  void keysWithOneHashCodeStayApart() {
    BlobCache<Long> cache = BlobCache.builder(heap, "pages").build();
    LongStream.range(0, 3000).forEach(i -> cache.put(i << 32 | i, value((int) i, 1)));
    LongStream.range(0, 3000)
        .forEach(i -> assertThat(cache.get(i << 32 | i)).containsExactly((int) i));
    assertThat(cache.memoryStats().heldBytes()).isLessThan(3000 * 100);
  }

  @Test
  void badSettingsAreRefusedAtOnce() {
    BlobCache.Builder settings = BlobCache.builder(heap, "pages");
    assertThatIllegalArgumentException().isThrownBy(() -> settings.limit(0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> settings.expireAfterAccess(Duration.ofSeconds(-1)));
  }
}
