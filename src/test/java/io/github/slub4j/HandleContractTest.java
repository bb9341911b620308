package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Handles: ownership, closing and construction. */
class HandleContractTest extends HeapContract {
  private SlabCache.Builder<Point> points() {
    return heap.cache("point", Point.TYPE);
  }

  @Test
  void aClosedHandleStaysClosedWhenItsMemoryIsReused() {
    SlabCache<Point> cache = points().build();
    Handle<Point> old = cache.allocate();
    Point stale = old.get();
    stale.x(1);
    old.close();
    List<Handle<Point>> live = Stream.generate(cache::allocate).limit(5000).toList();
    assertThat(live).anyMatch(handle -> handle.view.address == stale.address);

    assertClosed(old, stale, "cache \"point\" has been freed");
    assertThat(cache.stats().liveObjects()).isEqualTo(live.size());
    assertThat(live).allMatch(handle -> handle.get().x() == 0);
    live.forEach(Handle::close);
  }

  @Test
  void closingTheCacheClosesItsHandlesAndNoOthers() {
    SlabCache<Point> cache = points().mergeable().build();
    Handle<Point> handle = cache.allocate();
    Point view = handle.get();
    try (Handle<Point> other = heap.cache("other", Point.TYPE).mergeable().build().allocate()) {
      other.get().x(7);
      cache.close();
      assertClosed(handle, view, "Cache \"point\" is closed");
      assertThat(other.get().x()).isEqualTo(7);
    }
    assertThat(cache.isOpen()).isFalse();
    assertThatIllegalStateException().isThrownBy(cache::allocate);
    assertThatIllegalStateException().isThrownBy(cache::close);
  }

  @Test
  void closingTheHeapClosesHandles() {
    SlabCache<Point> cache = points().build();
    Handle<Point> handle = cache.allocate();
    Point view = handle.get();
    heap.close();
    assertClosed(handle, view, "is closed");
    assertThatIllegalStateException().isThrownBy(cache::allocate);
    assertThatIllegalStateException().isThrownBy(() -> points().build());
  }

  @Test
  void ofRacingClosesOnOtherThreadsOneWins() throws Exception {
    SlabCache<Point> cache = points().build();
    List<Handle<Point>> handles = Stream.generate(cache::allocate).limit(5000).toList();
    AtomicInteger won = new AtomicInteger();
    AtomicInteger lost = new AtomicInteger();
    inParallel(
        3,
        thread -> {
          for (Handle<Point> handle : handles) {
            try {
              handle.close();
              won.incrementAndGet();
            } catch (IllegalStateException e) {
              lost.incrementAndGet();
            }
          }
        });
    assertThat(List.of(won.get(), lost.get())).containsExactly(5000, 10_000);
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void workThatRacesWithTheHeapsCloseEndsInIllegalStateException() throws Exception {
    for (int round = 0; round < 20; round++) {
      SlabAllocator doomed = builder().build();
      SlabCache<Point> cache = doomed.cache("point", Point.TYPE).build();
      AtomicInteger done = new AtomicInteger();
      inParallel(
          2,
          thread -> {
            if (thread == 0) {
              while (done.get() < 200) {
                LockSupport.parkNanos(100_000);
              }
              doomed.close();
              return;
            }
            assertThatIllegalStateException()
                .isThrownBy(
                    () -> {
                      while (true) {
                        try (Handle<Point> point = cache.allocate();
                            SlabBuffer buffer = doomed.buffer(100)) {
                          point.get().x(-1);
                          buffer.putLong(0, -1);
                        }
                        done.incrementAndGet();
                      }
                    });
          });
    }
  }

  @Test
  void aConstructedObjectKeepsItsStateAndIsDestroyedOnce() {
    AtomicInteger constructed = new AtomicInteger();
    List<Integer> destroyed = new CopyOnWriteArrayList<>();
    List<Point> escaped = new CopyOnWriteArrayList<>();
    SlabCache<Point> cache =
        open(builder().noDecay())
            .cache("point", Point.TYPE)
            .constructor(
                point -> {
                  assertThat(point.x()).isZero();
                  point.y(constructed.incrementAndGet());
                  escaped.add(point);
                })
            .destructor(point -> destroyed.add(point.y()))
            .build();
    long mostUses = 0;
    for (int i = 0; i < 2000; i++) {
      try (Handle<Point> handle = cache.allocate()) {
        assertThat(handle.get().y()).isPositive();
        handle.get().x(handle.get().x() + 1);
        mostUses = Math.max(mostUses, handle.get().x());
      }
    }
    assertThat(mostUses).isGreaterThan(1);
    assertThatIllegalStateException().isThrownBy(escaped.get(0)::x);
    cache.close();
    assertThat(destroyed).hasSize(constructed.get()).doesNotHaveDuplicates().doesNotContain(0);
  }

  @Test
  void aDestructorMayCloseWhatItsObjectOwnsWhileTheHeapCloses() {
    List<SlabBuffer> owned = new CopyOnWriteArrayList<>();
    AtomicInteger closed = new AtomicInteger();
    points()
        .constructor(
            point -> {
              point.y(owned.size());
              owned.add(heap.buffer(100));
            })
        .destructor(
            point -> {
              owned.get(point.y()).close();
              closed.incrementAndGet();
            })
        .build()
        .allocate()
        .close();
    heap.close();
    assertThat(closed.get()).isPositive().isEqualTo(owned.size());
  }

  @Test
  void aCloseThatLosesARaceLeavesTheWinnersDestructorsTheirObjects() {
    for (int race = 0; race < 3; race++) {
      SlabAllocator raced = open(builder().noDecay());
      AtomicReference<Runnable> loser = new AtomicReference<>();
      List<Throwable> losses = new ArrayList<>();
      SlabCache<Point> cache =
          raced
              .cache("points", Point.TYPE)
              .destructor(
                  point -> {
                    losses.add(catchThrowable(CompletableFuture.runAsync(loser.get())::join));
                    point.x(1);
                  })
              .build();
      cache.allocate().close();
      loser.set(race == 0 ? raced::close : cache::close);
      Runnable winner = race == 2 ? cache::close : raced::close;
      winner.run();
      assertThat(losses).isNotEmpty().allMatch(e -> e.getCause() instanceof IllegalStateException);
    }
  }

  @Test
  void aCloseThatIsRefusedInACallbackLeavesHandlesOpen() {
    SlabCache<Point> cache = points().build();
    try (Handle<Point> handle = cache.allocate()) {
      SlabCache<Point> meddler = points().constructor(unused -> cache.close()).build();
      assertThatIllegalStateException().isThrownBy(meddler::allocate);
      assertThat(handle.get().x()).isZero();
    }
  }

  @Test
  void aLimitRefusesAfterReclaimAndTheCacheCarriesOn() {
    AtomicInteger reclaims = new AtomicInteger();
    SlabCache<Point> cache = points().limit(256 * KIB).reclaim(reclaims::incrementAndGet).build();
    List<Handle<Point>> handles = new ArrayList<>();
    for (Handle<Point> next = cache.tryAllocate(); next != null; next = cache.tryAllocate()) {
      handles.add(next);
    }
    assertThat(handles.size()).isBetween(8192, 16_384);
    assertThat(reclaims.get()).isPositive();
    assertThatExceptionOfType(OutOfSlabMemoryException.class)
        .isThrownBy(cache::allocate)
        .withMessageContaining("\"point\"");
    handles.forEach(Handle::close);
    cache.allocate().close();
    cache.shrink();
    assertThat(cache.stats().heldBytes()).isZero();
  }

  @Test
  void theAddressIsAnAlignedPointerOrAClearRefusal() {
    SlabCache<Point> cache = points().alignment(256).build();
    for (Handle<Point> handle : Stream.generate(cache::allocate).limit(3).toList()) {
      handle.get().y(9);
      if (setup == Setup.JAVA) {
        assertThatExceptionOfType(UnsupportedOperationException.class)
            .isThrownBy(handle::address)
            .withMessageContaining("Engine.JAVA");
      } else {
        assertThat(handle.address() % 256).isZero();
        assertThat(heap.memory().getInt(handle.address() + Point.Y.offset())).isEqualTo(9);
      }
      handle.close();
    }
  }

  private static void assertClosed(Handle<Point> handle, Point view, String message) {
    assertThat(handle.isOpen()).isFalse();
    for (Runnable use :
        List.<Runnable>of(view::x, () -> view.x(2), handle::get, handle::address, handle::close)) {
      assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining(message);
    }
  }
}
