package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** Closing, alone and in races. */
class CloseContractTest extends HeapContract {
  @Test
  void everyCallOnAClosedHeapThrows() {
    RawCache cache = heap.cache("c", 64).build();
    long object = cache.allocate();
    long block = heap.allocate(64);
    heap.memory().putLong(block, 1);
    heap.close();
    assertThat(heap.isOpen()).isFalse();
    assertClosed(cache, object);
    List<ThrowingCallable> calls =
        List.of(
            () -> heap.allocate(64),
            () -> heap.tryAllocate(MIB),
            () -> heap.free(block),
            () -> heap.reallocate(block, 8),
            () -> heap.usableSize(block),
            () -> heap.memory().getLong(block),
            () -> heap.cache("d", 8).build(),
            heap::trim,
            heap::validate,
            heap::stats,
            heap::caches,
            heap::slabinfo,
            heap::close);
    calls.forEach(
        call -> assertThatIllegalStateException().isThrownBy(call).withMessageContaining("closed"));
  }

  @Test
  void closingACacheReleasesItsObjects() {
    RawCache cache = heap.cache("c", 64).build();
    long[] objects = new long[5000];
    cache.allocate(objects, 0, objects.length);
    cache.close();
    assertClosed(cache, objects[0]);
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void closedCachesDoNotUseUpALimit() {
    SlabAllocator limited = open(builder().limit(4 * MIB));
    for (int i = 0; i < 300; i++) {
      try (RawCache cache = limited.cache("c", 4096).build()) {
        assertThat(cache.tryAllocate(new long[256], 0, 256)).isTrue();
      }
      if (i % 100 == 50) {
        System.gc();
      }
    }
  }

  @Test
  void useThatRacesWithCloseThrowsAndOneCloseWins() throws Exception {
    for (int round = 0; round < 60; round++) {
      SlabAllocator raced = open(builder());
      RawCache cache = raced.cache("c", 64).build();
      Runnable close = round % 2 == 0 ? raced::close : cache::close;
      CountDownLatch running = new CountDownLatch(3);
      AtomicInteger winners = new AtomicInteger();
      inParallel(
          5,
          i -> {
            Throwable end =
                catchThrowable(
                    () -> {
                      if (i < 3) {
                        churn(raced, cache, i, running);
                      }
                      running.await();
                      close.run();
                      winners.incrementAndGet();
                    });
            assertThat(end == null || end instanceof IllegalStateException)
                .as("ended by %s", end)
                .isTrue();
          });
      assertThat(winners).hasValue(1);
    }
  }

  private static void churn(SlabAllocator raced, RawCache cache, int kind, CountDownLatch running) {
    long[] objects = new long[300];
    for (boolean first = true; ; first = false) {
      cache.free(cache.allocate());
      if (kind == 1) {
        cache.allocate(objects, 0, objects.length);
        cache.free(objects, 0, objects.length);
      } else if (kind == 2) {
        long block = raced.allocate(100);
        raced.memory().putLong(block, 1);
        raced.free(block);
        raced.trim();
      }
      if (first) {
        running.countDown();
      }
    }
  }

  private static void assertClosed(RawCache cache, long object) {
    assertThat(cache.isOpen()).isFalse();
    List<ThrowingCallable> calls =
        List.of(
            cache::allocate,
            cache::tryAllocate,
            () -> cache.free(object),
            () -> cache.allocate(new long[1], 0, 1),
            () -> cache.free(new long[] {object}, 0, 1),
            cache::shrink,
            cache::stats,
            cache::local,
            cache::close);
    calls.forEach(
        call -> assertThatIllegalStateException().isThrownBy(call).withMessageContaining("closed"));
  }
}
