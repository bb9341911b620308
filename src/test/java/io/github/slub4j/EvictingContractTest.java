package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.caffeine.BlobCache;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Phaser;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What holds of an evicting map and of a BlobCache alike. */
class EvictingContractTest extends HeapContract {
  /** Either of the two. */
  private record Cache(
      BiPredicate<Long, byte[]> put,
      Function<Long, byte[]> get,
      BiFunction<Long, Function<Long, byte[]>, byte[]> load,
      Consumer<Long> remove,
      Supplier<SlabStats> memory,
      Runnable close,
      Object self) {
    /** Reads each key in turn, and puts what is absent. Returns the share of hits. */
    double use(long from, long to) {
      double hits = 0;
      for (long key = from; key < to; key++) {
        if (get.apply(key) != null) {
          hits++;
        } else {
          assertThat(put.test(key, new byte[1000])).isTrue();
        }
      }
      return hits / (double) (to - from);
    }

    long held() {
      return memory.get().heldBytes();
    }
  }

  enum Kind {
    MAP,
    CACHE;

    private Cache on(SlabAllocator heap) {
      return on(heap, Long.MAX_VALUE, ChronoUnit.FOREVER.getDuration());
    }

    private Cache on(SlabAllocator heap, long limit, Duration lifetime) {
      if (this == MAP) {
        BlobMap<Long, byte[]> map =
            heap.map("pages", Codec.LONG, Codec.BYTES)
                .limit(limit)
                .evictWhenFull()
                .expireAfterWrite(lifetime)
                .build();
        return new Cache(
            map::trySet,
            map::get,
            map::computeIfAbsent,
            map::remove,
            map::memoryStats,
            map::close,
            map);
      }
      BlobCache<Long> cache =
          BlobCache.builder(heap, "pages").limit(limit).expireAfterWrite(lifetime).build();
      return new Cache(
          cache::put,
          cache::get,
          cache::get,
          cache::invalidate,
          cache::memoryStats,
          cache::close,
          cache);
    }
  }

  private static final Duration HOUR = Duration.ofHours(1);

  /** Where a monitor pins a carrier, this stopped all the threads if a wait held one. */
  @ParameterizedTest
  @EnumSource
  void manyVirtualThreadsLoadIntoAFullCache(Kind kind) throws Exception {
    assumeTrue(Runtime.version().feature() >= 21, "this JDK has no virtual threads");
    Cache cache = kind.on(open(builder().limit(2 * MIB)));
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    Function<Long, byte[]> loader =
        key -> {
          LockSupport.parkNanos(100_000);
          return new byte[2000 + key.intValue()];
        };
    Callable<Long> task =
        () ->
            ThreadLocalRandom.current()
                .longs(20, 0, 2000)
                .filter(key -> cache.load.apply(key, loader).length == 2000 + key)
                .count();
    for (Future<Long> right : threads.invokeAll(Collections.nCopies(400, task))) {
      assertThat(right.get()).isEqualTo(20);
    }
    threads.shutdown();
  }

  @ParameterizedTest
  @EnumSource
  void itFollowsTheKeysInUseAtTheHeapsLimit(Kind kind) {
    SlabAllocator small = open(builder().limit(16 * MIB));
    small.allocate(10 * MIB);
    Cache cache = kind.on(small);
    for (int round = 0; round < 3; round++) {
      cache.use(0, 5000);
    }
    cache.use(0, 8000);
    double hits = 0;
    for (int round = 0; round < 8; round++) {
      hits = cache.use(100_000, 104_000);
    }
    assertThat(hits).isGreaterThan(0.9);
  }

  @ParameterizedTest
  @EnumSource
  void roomGoesToTheCacheThatUsesItAndNoneStarves(Kind kind) {
    SlabAllocator small = open(builder().limit(8 * MIB));
    Cache first = kind.on(small);
    Cache second = kind.on(small);
    first.use(0, 10_000);
    second.use(0, 20_000);
    assertThat(second.held()).isGreaterThan(6 * MIB);
    for (long key = 20_000; key < 60_000; key += 20) {
      first.use(key, key + 1);
      second.use(key, key + 20);
    }
    assertThat(first.held()).isBetween(MIB, 3 * MIB);
    small.buffer(5 << 20).close(); // both give way
    assertThat(second.held()).isBetween(MIB, 3 * MIB);
  }

  @ParameterizedTest
  @EnumSource
  void whatWasJustStoredIsThere(Kind kind) {
    for (Cache cache :
        List.of(kind.on(heap, 8 * MIB, HOUR), kind.on(open(builder().limit(8 * MIB))))) {
      cache.use(0, 10_000);
      cache.use(0, 10_000);
      for (long key = -1; key > -4; key--) {
        assertThat(cache.put.test(key, new byte[1 << 20])).isTrue();
        assertThat(cache.get.apply(key)).hasSize(1 << 20);
        assertThat(cache.memory.get().liveBytes()).isGreaterThan(5 * MIB);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void whatTheHeapCanNeverHoldEvictsNothing(Kind kind) {
    SlabAllocator small = open(builder().limit(8 * MIB));
    small.allocate(5 * MIB);
    Cache cache = kind.on(small, 5 * MIB, HOUR);
    cache.use(0, 2000);
    assertThat(cache.put.test(-1L, new byte[4 << 20])).isFalse();
    assertThat(cache.use(0, 2000)).isEqualTo(1);
  }

  /** Other stores keep slabs open for the record's pieces, but there is none for the index. */
  @ParameterizedTest
  @EnumSource
  void aRefusedPutHoldsNothing(Kind kind) {
    SlabAllocator small = open(builder().limit(MIB).noDecay());
    small.store("other").build().put(new byte[14]);
    Cache cache = kind.on(small);
    while (small.tryAllocate(4096) != 0) {}
    assertThat(cache.put.test(1L, new byte[4])).isFalse();
    assertThat(cache.held()).isZero();
  }

  @ParameterizedTest
  @EnumSource
  void aPutThatCanFitSucceedsWhateverOtherThreadsDo(Kind kind) throws Exception {
    for (Cache cache : List.of(kind.on(heap, MIB, HOUR), kind.on(open(builder().limit(MIB))))) {
      inParallel(
          6,
          thread -> {
            byte[] value = new byte[thread < 4 ? 600_000 + thread : 500];
            for (long key = 0; key < (thread < 4 ? 40 : 2000); key++) {
              assertThat(cache.put.test(key * 6 + thread, value)).isTrue();
            }
          });
    }
  }

  @ParameterizedTest
  @EnumSource
  void nothingStaysOfWhatIsRemovedOrClosed(Kind kind) throws InterruptedException {
    heap = open(builder().noDecay()); // or decay might be amid a step when the trim ends
    Cache cache = kind.on(heap, MIB, HOUR);
    for (int round = 0; round < 20_000; round++) {
      assertThat(cache.put.test(1L, new byte[10])).isTrue();
      cache.remove.accept(1L);
    }
    heap.trim();
    assertThat(cache.held()).isZero();
    Long key = Long.valueOf(1_000_000);
    assertThat(cache.put.test(key, new byte[10])).isTrue();
    cache.remove.accept(key);
    WeakReference<Object> removed = new WeakReference<>(key);
    key = null;
    awaitCollection(removed);
    assertThat(cache.put.test(2L, new byte[10])).isTrue();
    cache.close.run();
    WeakReference<Object> closed = new WeakReference<>(cache.self);
    cache = null;
    awaitCollection(closed);
  }

  private static void awaitCollection(WeakReference<Object> reference) throws InterruptedException {
    await(
        "it is collected",
        () -> {
          System.gc();
          return reference.refersTo(null);
        });
  }

  @ParameterizedTest
  @EnumSource
  void expiredValuesGoWhileTheCommonPoolIsBusy(Kind kind) throws InterruptedException {
    Semaphore release = new Semaphore(0);
    int workers = ForkJoinPool.getCommonPoolParallelism();
    try {
      for (int i = 0; i < workers; i++) {
        ForkJoinPool.commonPool().execute(release::acquireUninterruptibly);
      }
      Cache cache =
          kind.on(open(builder().decay(Duration.ofMillis(20))), MIB, Duration.ofMillis(1));
      cache.use(0, 500);
      await("its memory has gone", () -> cache.held() == 0);
    } finally {
      release.release(workers);
    }
  }

  @ParameterizedTest
  @EnumSource
  void anInterruptOrACloseEndsAWait(Kind kind) throws Exception {
    Cache cache = kind.on(heap);
    Semaphore release = new Semaphore(0);
    AtomicInteger loads = new AtomicInteger();
    Function<Long, byte[]> stuck =
        key -> {
          loads.incrementAndGet();
          release.acquireUninterruptibly();
          return null;
        };
    List<FutureTask<Throwable>> calls = new ArrayList<>();
    List<Thread> threads = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      calls.add(new FutureTask<>(() -> catchThrowable(() -> cache.load.apply(1L, stuck))));
      Thread thread = new Thread(calls.get(i));
      threads.add(thread);
      thread.start();
      await("it loads or waits", () -> loads.get() > 0 && LockSupport.getBlocker(thread) != null);
    }
    threads.get(1).interrupt();
    assertThat(calls.get(1).get()).isInstanceOf(CancellationException.class);
    cache.close.run();
    assertThat(calls.get(2).get()).hasMessageContaining("is closed");
    release.release();
    assertThat(calls.get(0).get()).isNull();
    assertThat(loads).hasValue(1);
  }

  @ParameterizedTest
  @EnumSource
  void twoLoadersThatAskForEachOthersKeyFinish(Kind kind) throws Exception {
    Cache[] caches = {kind.on(heap), kind.on(heap)};
    for (int apart = 0; apart < 2; apart++) {
      int step = apart;
      Phaser both = new Phaser(2);
      inParallel(
          2,
          thread -> {
            int other = 1 - thread;
            Function<Long, byte[]> loader =
                key -> {
                  both.arriveAndAwaitAdvance();
                  return caches[other * step].load.apply(2L * step + other, inner -> new byte[7]);
                };
            assertThat(caches[thread * step].load.apply(2L * step + thread, loader)).hasSize(7);
          });
    }
  }

  @ParameterizedTest
  @EnumSource
  void itsValuesAreNoLeaksWhenTheHeapCloses(Kind kind) {
    List<LiveSite> leaks = new ArrayList<>();
    SlabAllocator watched = open(builder().leaks(true).onLeak(leaks::addAll));
    Cache cache = kind.on(watched);
    cache.use(0, 2000);
    assertThat(cache.put.test(-1L, new byte[100_000])).isTrue();
    watched.close();
    assertThat(leaks).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void lookingShowsNothingImpossible(Kind kind) throws Exception {
    SlabAllocator small = open(builder().limit(4 * MIB));
    Cache cache = kind.on(small, MIB, HOUR);
    AtomicInteger writers = new AtomicInteger(16);
    inParallel(
        17,
        thread -> {
          for (long key = 0; thread < 16 && key < 400; key++) {
            assertThat(cache.put.test(key % 30, new byte[key % 2 == 0 ? 5000 : 60_000])).isTrue();
          }
          writers.addAndGet(thread < 16 ? -1 : 0);
          while (thread == 16 && writers.get() > 0) {
            checkPossible(cache.memory.get(), MIB);
            checkPossible(small.stats(), 4 * MIB);
          }
        });
  }

  private static void checkPossible(SlabStats s, long limit) {
    assertThat(s.heldBytes()).isBetween(s.liveBytes(), limit);
    assertThat(LongStream.of(s.liveObjects(), s.liveBytes(), s.wastedBytes()).min().orElseThrow())
        .isNotNegative();
  }
}
