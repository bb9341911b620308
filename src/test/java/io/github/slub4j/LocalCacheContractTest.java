package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;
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
    assertThat(local.allocate()).isEqualTo(object);
    local.recycle(object);
    assertThatThrownBy(() -> local.recycle(object)).isInstanceOf(HeapCorruptionException.class);
    assertThatThrownBy(() -> local.free(object)).isInstanceOf(HeapCorruptionException.class);
    assertThat(cache.stats().liveObjects()).isOne();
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
  void theBatchNeverCountsAsLive() {
    long kept = local.allocate();
    assertThat(heap.stats().liveObjects()).isEqualTo(1);
    local.free(kept);
    local.free(0);
    assertThat(heap.stats().liveObjects()).isZero();
    local.flush();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void catchesTheSameObjectFreedTwiceInARow() {
    long[] objects = LongStream.range(0, 600).map(i -> local.allocate()).toArray();
    for (int i = 0; i < objects.length; i++) {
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
  void refusesEveryBadAddressAtOnce() {
    long object = local.allocate();
    long foreign = heap.cache("other", 64).build().allocate();
    for (long bad :
        new long[] {
          object + 8,
          object + 1,
          foreign,
          heap.allocate(64),
          heap.allocate(MIB),
          8,
          -8,
          Long.MIN_VALUE
        }) {
      assertThatIllegalArgumentException().isThrownBy(() -> local.free(bad));
      assertThatIllegalArgumentException().isThrownBy(() -> local.recycle(bad));
    }
    assertThat(cache.stats().liveObjects()).isEqualTo(1);
  }

  /** The common pool's threads erase their thread-locals, and live on. */
  @Test
  void thoseThatAThreadHasForgottenCauseNoRefusal() {
    SlabAllocator limited = open(builder().limit(MIB).noDecay());
    RawCache raw = limited.cache("c", 512).build();
    for (int task = 0; task < 1000; task++) {
      LocalCache forgotten = raw.local();
      forgotten.free(forgotten.allocate());
    }
    limited.free(limited.allocate(MIB));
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

  /** Frees one object twice, in every pair of ways, with other calls before, between and after. */
  @Test
  void noDoubleFreeGivesAnObjectTwoOwners() {
    for (int round = 0; round < 3 * 3 * 16; round++) {
      int firstWay = round % 3;
      int secondWay = round / 3 % 3;
      boolean newest = (round / 9 & 1) != 0;
      RawCache.Builder builder = heap.cache("twice", 64);
      RawCache raw = ((round / 9 & 2) != 0 ? builder.constructor(unused -> {}) : builder).build();
      LocalCache batch = raw.local();
      List<LongConsumer> ways = List.of(raw::free, batch::free, batch::recycle);
      long[] objects = LongStream.range(0, 4).map(i -> batch.allocate()).toArray();
      long twice = objects[newest ? 3 : 2];
      if (round / 9 >= 8) {
        batch.free(objects[0]);
      }
      ways.get(firstWay).accept(twice);
      if ((round / 9 & 4) != 0) {
        batch.recycle(objects[1]);
      }
      List<Throwable> thrown = new ArrayList<>();
      thrown.add(catchThrowable(() -> ways.get(secondWay).accept(twice)));
      Set<Long> live = new HashSet<>();
      for (int i = 0; i < 1200; i++) {
        if (i == 600) {
          thrown.add(catchThrowable(batch::flush));
        }
        assertThat(live.add(i % 4 == 0 ? raw.allocate() : batch.allocate()))
            .as("%d", round)
            .isTrue();
      }
      assertThat(thrown).as("%d", round).hasAtLeastOneElementOfType(HeapCorruptionException.class);
      raw.close();
    }
  }

  private static void useOnAThreadThatEnds(RawCache raw) throws InterruptedException {
    Thread thread =
        new Thread(
            () -> {
              LocalCache batch = raw.local();
              batch.free(batch.allocate());
            });
    thread.start();
    thread.join();
  }

  @Test
  void theBatchOfAThreadThatHasEndedComesBackBeforeARefusal() throws Exception {
    SlabAllocator limited = open(builder().limit(MIB).noDecay());
    RawCache raw = limited.cache("c", 512).build();
    for (int i = 0; i < 40; i++) {
      useOnAThreadThatEnds(raw);
    }
    limited.free(limited.allocate(MIB));
  }

  @Test
  void theBatchOfAThreadThatHasEndedComesBackByTrimByDecayAndAtAClose() throws Exception {
    List<LiveSite> leaks = new ArrayList<>();
    SlabAllocator quiet = open(builder().noDecay().options("leaks=on").onLeak(leaks::addAll));
    RawCache raw = quiet.cache("c", 512).build();
    useOnAThreadThatEnds(raw);
    assertThat(quiet.stats().heldBytes()).isPositive();
    quiet.trim();
    assertThat(quiet.stats().heldBytes()).isZero();
    useOnAThreadThatEnds(raw);
    quiet.close();
    assertThat(leaks).isEmpty();

    SlabAllocator decaying = open(builder().decay(Duration.ofMillis(8)));
    Thread idler =
        new Thread(
            () -> {
              decaying.cache("c", 512).build().local().allocate();
              LockSupport.parkNanos(200_000_000); // until all else has decayed
            });
    idler.start();
    idler.join();
    await("only the object stays", () -> decaying.stats().cachedBytes() == 0);
  }

  @Test
  void aCloseWaitsForTheBatchOfAnEndedThreadThatAnotherIsGivingBack() throws Exception {
    List<LiveSite> leaks = new CopyOnWriteArrayList<>();
    SlabAllocator watched = open(builder().leaks(true).onLeak(leaks::addAll));
    AtomicBoolean done = new AtomicBoolean();
    Thread trimmer =
        new Thread(
            () -> {
              while (!done.get()) {
                watched.trim();
              }
            });
    trimmer.start();
    try {
      for (int round = 0; round < 300; round++) {
        try (RawCache cache = watched.cache("c", 64).build()) {
          Thread worker =
              new Thread(
                  () -> {
                    LocalCache local = cache.local();
                    local.free(local.allocate());
                  });
          worker.start();
          worker.join();
        }
      }
    } finally {
      done.set(true);
      trimmer.join();
    }
    assertThat(leaks).isEmpty();
  }
}
