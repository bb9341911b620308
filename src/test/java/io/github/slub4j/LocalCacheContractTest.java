package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** One thread's batch. */
class LocalCacheContractTest extends HeapContract {
  private RawCache cache;
  private LocalCache local;

  @BeforeEach
  void openCache() {
    cache = heap.cache("node", 64).build();
    local = cache.local();
  }

  @Test
  void aRecycledObjectIsHandedOutNextWhereverItCameFrom() {
    long object = cache.allocate();
    local.allocate();
    local.recycle(object);
    local.recycle(0);
    assertThatThrownBy(() -> local.recycle(object)).isInstanceOf(HeapCorruptionException.class);
    assertThatThrownBy(() -> local.free(object)).isInstanceOf(HeapCorruptionException.class);
    assertThat(local.allocate()).isEqualTo(object);
  }

  @Test
  void neverHandsOutALiveObject() {
    Random random = new Random(3);
    List<Long> live = new ArrayList<>();
    Set<Long> known = new HashSet<>();
    for (int i = 0; i < 100_000; i++) {
      boolean direct = random.nextInt(8) == 0;
      if (live.isEmpty() || random.nextInt(100) < (i / 2000 % 2 == 0 ? 65 : 35)) {
        long object = direct ? cache.allocate() : local.allocate();
        assertThat(known.add(object)).isTrue();
        live.add(object);
      } else {
        long object =
            live.remove(random.nextBoolean() ? live.size() - 1 : random.nextInt(live.size()));
        known.remove(object);
        if (direct) {
          cache.free(object);
        } else if (random.nextBoolean()) {
          local.recycle(object);
        } else {
          local.free(object);
        }
      }
    }
    local.close();
    assertThat(cache.stats().liveObjects()).isEqualTo(live.size());
  }

  @Test
  void flushGivesTheBatchBack() {
    long kept = local.allocate();
    assertThat(cache.stats().liveObjects()).isGreaterThan(1);
    local.flush();
    assertThat(cache.stats().liveObjects()).isEqualTo(1);
    local.free(kept);
    local.free(0);
    local.flush();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void catchesTheSameObjectFreedTwiceInARow() {
    long[] objects = LongStream.range(0, 600).map(i -> local.allocate()).toArray();
    for (int i = 0; i < objects.length; i++) {
      // From both ends, so that some frees are reused at once and some are queued.
      long object = objects[i % 2 == 0 ? i / 2 : objects.length - 1 - i / 2];
      local.free(object);
      assertThatThrownBy(() -> local.free(object))
          .isInstanceOf(HeapCorruptionException.class)
          .hasMessageContaining("node");
    }
    local.close();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void anObjectThatWaitsToBeFreedIsNotTakenBackAsWell() {
    long first = local.allocate();
    long second = local.allocate();
    local.free(first);
    local.free(second);
    local.free(first);
    long next = local.allocate();
    assertThat(next).isNotIn(first, second);
    assertThatThrownBy(local::flush).isInstanceOf(HeapCorruptionException.class);
    local.free(next);
    local.close();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void aRecycledObjectIsNotTakenBackAsWell() {
    long first = local.allocate();
    long second = local.allocate();
    long third = local.allocate();
    local.recycle(first);
    local.free(second);
    assertThatThrownBy(() -> local.free(first)).isInstanceOf(HeapCorruptionException.class);
    local.free(third);
    local.close();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void findsABadAddressWhenItPassesFreesOnAndNeverHandsItOut() {
    long object = local.allocate();
    local.free(object + 8);
    assertThat(LongStream.range(0, 1000).map(i -> local.allocate()).toArray())
        .doesNotContain(object + 8);
    assertThatIllegalArgumentException().isThrownBy(local::close);
    assertThat(cache.stats().liveObjects()).isEqualTo(1001);
  }

  @Test
  void throwsOnAnotherThread() throws Exception {
    long object = local.allocate();
    List<ThrowingCallable> calls =
        List.of(local::allocate, () -> local.free(object), local::flush, local::close);
    inParallel(
        4,
        i ->
            assertThatIllegalStateException()
                .isThrownBy(calls.get(i))
                .withMessageContaining("belongs to thread"));
    local.free(object);
  }

  @Test
  void throwsOnceItOrItsCacheIsClosed() {
    LocalCache other = cache.local();
    long object = other.allocate();
    local.close();
    assertThatIllegalStateException().isThrownBy(local::allocate);
    assertThatIllegalStateException().isThrownBy(local::close);
    heap.close();
    assertThatIllegalStateException().isThrownBy(other::allocate);
    assertThatIllegalStateException().isThrownBy(() -> other.free(object));
    assertThatIllegalStateException().isThrownBy(cache::local);
    other.close();
  }

  @Test
  void reachesEveryObjectUnderALimit() {
    RawCache limited = heap.cache("limited", 200).limit(256 * KIB).build();
    try (LocalCache batch = limited.local()) {
      long first = batch.allocate();
      while (batch.tryAllocate() != 0) {}
      assertThat(limited.tryAllocate()).isZero();
      assertThatThrownBy(batch::allocate).isInstanceOf(OutOfSlabMemoryException.class);
      batch.free(first);
      assertThat(batch.allocate()).isEqualTo(first);
    }
  }

  @Test
  void passesLargeObjectsStraightThrough() {
    RawCache large = heap.cache("large", MIB).build();
    try (LocalCache batch = large.local()) {
      long object = batch.allocate();
      assertThat(large.stats().liveObjects()).isEqualTo(1);
      batch.free(object);
      assertThat(large.stats().liveObjects()).isZero();
    }
  }

  @Test
  void theRawPathsMakeNoGarbage() {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long least = Long.MAX_VALUE;
    for (int round = 0; round < 5; round++) {
      long before = threads.getCurrentThreadAllocatedBytes();
      for (int i = 0; i < 10_000; i++) {
        cache.free(cache.allocate());
        local.free(local.allocate());
        long block = heap.allocate(100);
        heap.memory().putLong(block, i);
        heap.free(block);
      }
      least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
    }
    assertThat(least).isLessThan(1000);
  }
}
