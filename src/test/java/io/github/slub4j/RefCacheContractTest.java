package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.sun.management.ThreadMXBean;
import io.github.slub4j.internal.memory.Stamps;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** References and cursors. */
class RefCacheContractTest extends HeapContract {
  private SlabCache.Builder<Point> points() {
    return heap.cache("point", Point.TYPE);
  }

  @Test
  void aMillionLinkedObjectsNeedNoJavaObjectEach() {
    int count = 1_000_000;
    RefCache<Point> cache = points().buildRefCache();
    Cursor<Point> cursor = cache.cursor();
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    long head = RefCache.NULL;
    for (int i = 1; i <= count; i++) {
      long ref = cache.allocate();
      cursor.at(ref).x(head);
      cursor.at(ref).y(i);
      head = ref;
    }
    long sum = 0;
    while (head != RefCache.NULL) {
      Point point = cursor.at(head);
      long next = point.x();
      sum += point.y();
      cache.free(head);
      head = next;
    }
    // The smallest Java object takes 16 bytes. Slab descriptors and class loading take a little.
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(8L * count);
    assertThat(sum).isEqualTo(count * (count + 1L) / 2);
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void aFreedReferenceAndItsViewStayDeadWhenTheMemoryIsReused() {
    RefCache<Point> cache = points().buildRefCache();
    long old = cache.allocate();
    Point stale = cache.cursor().at(old);
    stale.x(1);
    cache.free(old);
    assertDead(cache, old, stale);

    long[] live = LongStream.generate(cache::allocate).limit(5000).toArray();
    assertThat(LongStream.of(live).map(Stamps::address)).contains(Stamps.address(old));
    assertDead(cache, old, stale);
    Cursor<Point> cursor = cache.cursor();
    assertThat(LongStream.of(live)).allMatch(ref -> cursor.at(ref).x() == 0);
    LongStream.of(live).forEach(cache::free);

    heap.trim();
    assertDead(cache, old, stale);
  }

  @Test
  void oneAddressGivesADifferentReferenceEachTime() {
    RefCache<Point> cache = open(builder().noDecay()).cache("point", Point.TYPE).buildRefCache();
    long[] refs = new long[50_000];
    for (int i = 0; i < refs.length; i++) {
      refs[i] = cache.allocate();
      cache.free(refs[i]);
    }
    assertThat(LongStream.of(refs).map(Stamps::address).distinct().count()).isLessThan(5000);
    assertThat(LongStream.of(refs).distinct().count()).isEqualTo(refs.length);
  }

  @Test
  void referencesFromElsewhereAreRefused() {
    RefCache<Point> cache = points().mergeable().buildRefCache();
    RefCache<Point> twin = heap.cache("twin", Point.TYPE).mergeable().buildRefCache();
    long own = cache.allocate();
    long foreign = twin.allocate();
    List<Long> bad = new ArrayList<>(List.of(foreign, own + 1, -1L, 1L, Long.MIN_VALUE));
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 200; i++) {
      bad.add(random.nextLong());
      // Within a GiB of a real object: mostly pages that the heap has never used.
      bad.add(own + random.nextLong(1, 1 << 27));
    }
    for (long ref : bad) {
      assertThat(cache.contains(ref)).isFalse();
      assertThatIllegalStateException()
          .isThrownBy(() -> cache.free(ref))
          .withMessageContaining("no live object of cache \"point\"");
    }
    assertThat(cache.contains(own)).isTrue();
    cache.free(own);
    twin.free(foreign);
  }

  @Test
  void nullNamesNothing() {
    RefCache<Point> cache = points().buildRefCache();
    cache.free(RefCache.NULL);
    assertThat(cache.contains(RefCache.NULL)).isFalse();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.cursor().at(RefCache.NULL))
        .withMessageContaining("RefCache.NULL");
  }

  @Test
  void ofRacingFreesOneWins() throws Exception {
    RefCache<Point> cache = points().buildRefCache();
    long[] refs = LongStream.generate(cache::allocate).limit(5000).toArray();
    AtomicInteger lost = new AtomicInteger();
    inParallel(
        3,
        thread -> {
          for (long ref : refs) {
            try {
              cache.free(ref);
            } catch (IllegalStateException e) {
              lost.incrementAndGet();
            }
          }
        });
    assertThat(lost.get()).isEqualTo(2 * refs.length);
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void closingTheCacheOrTheHeapEndsReferencesAndViews() {
    for (boolean wholeHeap : new boolean[] {false, true}) {
      RefCache<Point> cache = points().buildRefCache();
      long ref = cache.allocate();
      Cursor<Point> cursor = cache.cursor();
      Point view = cursor.at(ref);
      Runnable close = wholeHeap ? heap::close : cache::close;
      close.run();
      for (Runnable use :
          List.<Runnable>of(
              view::x,
              () -> cursor.at(ref),
              () -> cache.free(ref),
              () -> cache.contains(ref),
              cache::allocate,
              cache::cursor,
              cache::close)) {
        assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining("closed");
      }
    }
  }

  @Test
  void objectsAreConstructedAndALimitGivesNull() {
    RefCache<Point> cache =
        points().constructor(point -> point.y(7)).limit(128 * KIB).buildRefCache();
    long[] refs =
        LongStream.generate(cache::tryAllocate).takeWhile(ref -> ref != RefCache.NULL).toArray();
    Cursor<Point> cursor = cache.cursor();
    assertThat(LongStream.of(refs)).isNotEmpty().allMatch(ref -> cursor.at(ref).y() == 7);
    if (setup != Setup.JAVA) {
      assertThat(heap.memory().getInt(cache.address(refs[0]) + Point.Y.offset())).isEqualTo(7);
    }
    LongStream.of(refs).forEach(cache::free);
  }

  private static void assertDead(RefCache<Point> cache, long ref, Point view) {
    assertThat(cache.contains(ref)).isFalse();
    for (Runnable use :
        List.<Runnable>of(
            view::x,
            () -> view.x(2),
            () -> cache.cursor().at(ref),
            () -> cache.address(ref),
            () -> cache.free(ref))) {
      assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining("been freed");
    }
  }
}
