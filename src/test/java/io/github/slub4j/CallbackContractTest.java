package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;

/** Constructors, destructors and reclaim callbacks. */
class CallbackContractTest extends HeapContract {
  private final Set<Long> constructed = ConcurrentHashMap.newKeySet();
  private final AtomicInteger mismatches = new AtomicInteger();
  private final RuntimeException failure = new ArithmeticException("from a callback");

  @Test
  void aFreedObjectKeepsItsStateInBothLayouts() {
    for (int size : new int[] {8, 40, 4096}) {
      AtomicInteger constructions = new AtomicInteger();
      SlabAllocator quiet = open(builder().noDecay());
      RawCache cache =
          quiet
              .cache("c", size)
              .constructor(
                  object -> {
                    constructions.incrementAndGet();
                    quiet.memory().fill(object, size, (byte) 7);
                  })
              .build();
      byte[] found = new byte[size];
      long[] objects = new long[4];
      for (int round = 0; round < 500; round++) {
        cache.allocate(objects, 0, objects.length);
        for (long object : objects) {
          quiet.memory().getBytes(object, found, 0, size);
          assertThat(found).containsOnly(7);
          cache.free(object);
        }
      }
      assertThat(constructions.get()).isBetween(4, 1000);
    }
  }

  @Test
  void pageSizedConstructedObjectsWasteNothing() {
    RawCache cache = tracked(heap, 4096).build();
    cache.allocate(new long[100], 0, 100);
    assertThat(cache.stats().wastedBytes()).isZero();
  }

  @Test
  void eachConstructedObjectIsDestroyedExactlyOnce() {
    for (int size : new int[] {40, 4096}) {
      RawCache cache = tracked(heap, size).build();
      long[] objects = new long[2000];
      cache.allocate(objects, 0, objects.length);
      assertThat(constructed).containsAll(Arrays.stream(objects).boxed().toList());
      cache.free(objects, 0, 1500);
      cache.shrink();
      assertThat(constructed.size()).isBetween(500, 1999);
      cache.close();
      assertThat(constructed).isEmpty();
    }
    assertThat(mismatches).hasValue(0);
  }

  @Test
  void decayRunsDestructorsAndOutlivesOneThatThrows() throws InterruptedException {
    SlabAllocator decaying = open(builder().decay(Duration.ofMillis(20)));
    Thread caller = Thread.currentThread();
    AtomicBoolean thrown = new AtomicBoolean();
    try (LogCapture log = new LogCapture()) {
      RawCache cache =
          decaying
              .cache("c", 64)
              .constructor(constructed::add)
              .destructor(
                  object -> {
                    constructed.remove(object);
                    if (Thread.currentThread() != caller && !thrown.getAndSet(true)) {
                      throw failure;
                    }
                  })
              .build();
      long[] objects = new long[500];
      cache.allocate(objects, 0, objects.length);
      cache.free(objects, 0, objects.length);
      await("all are destroyed", () -> constructed.isEmpty() && !log.records().isEmpty());
      assertThat(log.records()).extracting(LogRecord::getThrown).containsExactly(failure);
    }
  }

  @Test
  void aConstructorThatThrowsLeaksNothing() {
    AtomicInteger allowed = new AtomicInteger();
    RawCache cache =
        tracked(heap, 64)
            .constructor(
                object -> {
                  if (allowed.decrementAndGet() < 0) {
                    throw failure;
                  }
                  constructed.add(object);
                })
            .build();
    assertThatThrownBy(cache::allocate).isSameAs(failure);
    assertThatThrownBy(cache::tryAllocate).isSameAs(failure);
    allowed.set(50);
    assertThatThrownBy(() -> cache.allocate(new long[100], 0, 100)).isSameAs(failure);
    assertThat(cache.stats().liveObjects()).isZero();
    allowed.set(Integer.MAX_VALUE);
    assertThat(constructed).contains(cache.allocate());
    heap.validate();
    cache.close();
    assertThat(constructed).isEmpty();
    assertThat(mismatches).hasValue(0);
  }

  @Test
  void callbacksMayAllocateAndFreeWhileTheHeapCloses() {
    SlabMemory memory = heap.memory();
    RawCache parts = heap.cache("part", 32).build();
    RawCache wholes =
        heap.cache("whole", 16)
            .constructor(
                object -> {
                  memory.putLong(object, parts.allocate());
                  memory.putLong(object + 8, heap.allocate(100));
                  constructed.add(object);
                })
            .destructor(
                object -> {
                  parts.free(memory.getLong(object));
                  heap.free(memory.getLong(object + 8));
                  constructed.remove(object);
                })
            .build();
    wholes.allocate(new long[1000], 0, 1000);
    heap.validate();
    heap.close();
    assertThat(constructed).isEmpty();
  }

  @Test
  void aDestructorThatThrowsStopsNeitherTheOthersNorTheClose() {
    RawCache cache =
        heap.cache("c", 64)
            .constructor(constructed::add)
            .destructor(
                object -> {
                  constructed.remove(object);
                  throw failure;
                })
            .build();
    cache.allocate(new long[300], 0, 300);
    assertThatThrownBy(heap::close).isSameAs(failure);
    assertThat(constructed).isEmpty();
    assertThatIllegalStateException().isThrownBy(() -> heap.allocate(8));
  }

  @Test
  void aCallbackCannotCloseItsHeap() {
    RawCache cache = heap.cache("c", 64).constructor(object -> heap.close()).build();
    assertThatIllegalStateException()
        .isThrownBy(cache::allocate)
        .withMessageContaining("cannot close");
    assertThat(heap.isOpen()).isTrue();
  }

  @Test
  void reclaimRunsBeforeARefusal() {
    SlabAllocator limited = open(builder().limit(4 * MIB));
    Deque<Long> spare = new ArrayDeque<>();
    limited
        .cache("c", 64)
        .reclaim(
            () -> {
              while (!spare.isEmpty()) {
                limited.free(spare.pop());
              }
            })
        .build();
    spare.push(limited.allocate(3 * MIB));
    assertThat(limited.tryAllocate(3 * MIB)).isNotZero();
    assertThat(spare).isEmpty();
  }

  @Test
  void aReclaimCallbackThatThrowsAllocatesNothing() {
    SlabAllocator limited = open(builder().limit(4 * MIB));
    long spare = limited.allocate(3 * MIB);
    limited
        .cache("c", 64)
        .reclaim(
            () -> {
              limited.free(spare);
              throw failure;
            })
        .build();
    assertThatThrownBy(() -> limited.allocate(3 * MIB)).isSameAs(failure);
    assertThat(limited.stats().liveObjects()).isZero();
  }

  private RawCache.Builder tracked(SlabAllocator owner, int size) {
    return owner
        .cache("tracked", size)
        .constructor(object -> mismatches.addAndGet(constructed.add(object) ? 0 : 1))
        .destructor(object -> mismatches.addAndGet(constructed.remove(object) ? 0 : 1));
  }
}
