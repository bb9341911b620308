package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What threads keep of closed buffers and records must not show, but for the speed. */
class BatchContractTest extends HeapContract {
  /** Stays alive and idle, so that only a drain can take its batches. */
  private final ExecutorService other = Executors.newSingleThreadExecutor();

  @AfterEach
  void endThread() {
    other.shutdownNow();
  }

  private void useEverything(SlabAllocator used) throws Exception {
    SlabCache<Point> handles = used.cache("handles", Point.TYPE).build();
    RefCache<Point> references = used.cache("references", Point.TYPE).buildRefCache();
    Runnable work =
        () -> {
          Stream.generate(() -> used.buffer(100)).limit(300).toList().forEach(SlabBuffer::close);
          Stream.generate(handles::allocate).limit(300).toList().forEach(Handle::close);
          Stream.generate(references::allocate).limit(300).toList().forEach(references::free);
        };
    other.submit(work).get();
  }

  @Test
  void itCountsAsCachedInEveryReport() throws Exception {
    SlabAllocator still = open(builder().noDecay());
    useEverything(still);
    SlabStats stats = still.stats();
    assertThat(stats.liveObjects()).isZero();
    assertThat(stats.liveBytes()).isZero();
    assertThat(stats.cachedBytes() + stats.spareBytes() + stats.wastedBytes())
        .isEqualTo(stats.heldBytes());
    useEverything(still);
    assertThat(still.liveSites()).isEmpty();
    useEverything(still);
    assertThat(still.caches()).allMatch(cache -> cache.stats().liveObjects() == 0);
    useEverything(still);
    assertThat(still.stats(still.nodes().get(0)).liveObjects()).isZero();
  }

  @Test
  void itIsNoLeak() throws Exception {
    List<LiveSite> leaks = new ArrayList<>();
    SlabAllocator watched = open(builder().noDecay().options("leaks=on").onLeak(leaks::addAll));
    useEverything(watched);
    SlabBuffer leaked = watched.buffer(1000);
    watched.close();
    assertThat(leaked.isOpen()).isFalse();
    assertThat(leaks)
        .singleElement()
        .extracting(LiveSite::cacheName, LiveSite::objects)
        .containsExactly("size-1024", 1L);
  }

  @Test
  void itComesBackInTrimInDecayAndBeforeARefusal() throws Exception {
    SlabAllocator small = open(builder().noDecay().limit(16 * MIB));
    useEverything(small);
    small.trim();
    assertThat(small.stats().heldBytes()).isZero();
    useEverything(small);
    small.free(small.allocate(16 * MIB));

    SlabAllocator quick = open(builder().decay(Duration.ofMillis(40)));
    useEverything(quick);
    await("all has gone back", () -> quick.stats().heldBytes() == 0);
  }

  @Test
  void itComesBackBeforeACachesOwnLimitRefuses() throws Exception {
    SlabCache<Point> limited = heap.cache("limited", Point.TYPE).limit(64 * KIB).build();
    List<Handle<Point>> all =
        Stream.generate(limited::tryAllocate).takeWhile(h -> h != null).toList();
    other.submit(() -> all.forEach(Handle::close)).get();
    assertThat(Stream.generate(limited::tryAllocate).takeWhile(h -> h != null)).hasSameSizeAs(all);
  }

  @Test
  void manyThreadsKeepNoMoreThanTheBudget() throws Exception {
    SlabAllocator bounded = open(builder().noDecay().budget(2 * MIB));
    inParallel(
        200,
        thread -> {
          for (int size = 8; size <= 8 * KIB; size += size / 4) {
            bounded.buffer(size).close();
          }
        });
    assertThat(bounded.stats().cachedBytes()).isBetween(1L, 2 * MIB);
  }

  @Test
  void debuggingAndSamplingSeeEachBuffer() {
    for (String options : List.of("debug=U", "sample=2")) {
      SlabAllocator tracked = open(builder().options(options));
      tracked.buffer(64).close();
      assertThat(secondSite(tracked).isOpen()).isTrue();
      assertThat(tracked.liveSites().get(0).stack().toString()).contains("secondSite");
    }
  }

  @Test
  void batchesStayInUseUnderSampling() {
    assumeTrue(setup != Setup.JAVA, "the Java engine has no batches");
    SlabAllocator sampled = open(builder().noDecay().options("sample=on"));
    for (int i = 0; i < 100; i++) {
      sampled.buffer(64).close();
    }
    assertThat(sampled.reclaimer.batches.drain()).isTrue();
  }

  private static SlabBuffer secondSite(SlabAllocator tracked) {
    return tracked.buffer(64);
  }

  @Test
  void aTinyBufferIsZeroAndCanBeClosedAgainAndAgain() {
    for (int i = 0; i < 500; i++) {
      try (SlabBuffer buffer = heap.buffer(1 + i % 8)) {
        assertThat(buffer.getByte(i % 8)).isZero();
        buffer.putByte(i % 8, (byte) 1);
      }
    }
  }

  @Test
  void aBufferThatIsAlsoFreedByItsAddressIsADoubleFreeInEitherOrder() {
    assumeTrue(setup != Setup.JAVA, "the Java engine gives no buffer's address");
    SlabBuffer closedFirst = heap.buffer(64);
    long address = closedFirst.address();
    closedFirst.close();
    assertThatThrownBy(() -> heap.free(address)).isInstanceOf(HeapCorruptionException.class);

    SlabBuffer freedFirst = heap.buffer(64);
    heap.free(freedFirst.address());
    heap.trim();
    assertThatThrownBy(freedFirst::close).isInstanceOf(HeapCorruptionException.class);
  }

  @Test
  void aWriteThroughAStaleViewIsStillFound() {
    SlabAllocator damaged = open(builder().noDecay());
    SlabBuffer buffer = damaged.buffer(64);
    ByteBuffer view = buffer.asByteBuffer();
    buffer.close();
    view.putLong(0, 1);
    assertThatThrownBy(damaged::trim).isInstanceOf(HeapCorruptionException.class);
  }

  /** With more threads than CPUs, some are preempted within their batch when a drain comes. */
  @Test
  void noBufferIsLostOrDoubledWhileAnotherThreadDrains() throws Exception {
    int workers = 2 * Runtime.getRuntime().availableProcessors();
    AtomicInteger drains = new AtomicInteger(200);
    inParallel(
        workers + 1,
        thread -> {
          if (thread < workers) {
            churn(thread, drains);
            return;
          }
          try {
            while (drains.decrementAndGet() > 0) {
              heap.trim();
              LockSupport.parkNanos(100_000);
            }
          } finally {
            drains.set(0);
          }
        });
    assertThat(heap.stats().liveObjects()).isZero();
  }

  private void churn(int thread, AtomicInteger drains) {
    SplittableRandom random = new SplittableRandom(thread);
    SlabBuffer[] held = new SlabBuffer[200];
    while (drains.get() > 0) {
      int index = random.nextInt(held.length);
      long stamp = 1L + (long) thread * held.length + index;
      if (held[index] == null) {
        held[index] = heap.buffer(16);
        held[index].putLong(8, stamp);
      } else if (held[index].getLong(8) == stamp && held[index].getLong(0) == 0) {
        held[index].close();
        held[index] = null;
      } else {
        throw new AssertionError("A buffer has a second owner");
      }
    }
    Stream.of(held).filter(buffer -> buffer != null).forEach(SlabBuffer::close);
  }
}
