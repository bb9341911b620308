package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.github.slub4j.internal.report.Errors;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Nothing is refused while there is room, and a callback holds up no close. */
class RoomContractTest extends HeapContract {
  private static long[] fill(BlobStore store, int size) {
    byte[] value = new byte[size];
    return LongStream.generate(() -> store.tryPut(value)).takeWhile(ref -> ref != 0).toArray();
  }

  @Test
  void aPutUsesTheSlotThatItsCallbackFrees() {
    Deque<Runnable> evictions = new ArrayDeque<>();
    SlabAllocator limited =
        open(builder().limit(4 * MIB).noDecay().reclaim(wanted -> runOne(evictions)));
    BlobStore store = limited.store("values").build();
    long[] refs = fill(store, 1000);
    fill(store, 900); // or a put of that size could find room by itself
    for (int i = 0; i < 33; i++) {
      long ref = refs[i * 50];
      evictions.add(() -> store.free(ref));
    }
    for (int left = 32; left >= 0; left--) {
      assertThat(store.tryPut(new byte[left % 2 == 0 ? 1000 : 900])).isNotZero();
      assertThat(evictions).hasSize(left);
    }
  }

  private static boolean runOne(Deque<Runnable> evictions) {
    boolean any = !evictions.isEmpty();
    if (any) {
      evictions.poll().run();
    }
    return any;
  }

  @Test
  void aPutUsesASlotThatAnotherThreadHasLeft() throws Exception {
    BlobStore store = heap.store("values").limit(MIB).build();
    long[] refs = fill(store, 1000);
    for (int thread = 0; thread < 20; thread++) {
      store.free(refs[thread]);
      inParallel(1, unused -> assertThat(store.tryPut(new byte[1000])).isNotZero());
    }
  }

  @Test
  void theHeapGoesOnWhileItsCallbackFrees() {
    Deque<Runnable> evictions = new ArrayDeque<>();
    SlabAllocator limited = open(builder().limit(4 * MIB).reclaim(wanted -> runOne(evictions)));
    List<SlabBuffer> all =
        Stream.generate(() -> limited.tryBuffer(64)).takeWhile(Objects::nonNull).toList();
    all.forEach(buffer -> evictions.add(buffer::close));
    assertThat(limited.tryAllocate(100_000)).isNotZero();
    assertThat(evictions.size()).isBetween(all.size() * 9 / 10, all.size() - 1000);
  }

  @Test
  void whatCanNeverFitEvictsNothing() {
    List<Long> asked = new ArrayList<>();
    SlabAllocator limited = open(builder().limit(8 * MIB).reclaim(asked::add));
    limited.cache("calling", 64).reclaim(() -> asked.add(0L)).build();
    long block = limited.allocate(4 * MIB);
    limited.allocate(MIB);
    assertThat(limited.store("values").build().tryPut(new byte[(8 << 20) - (64 << 10)])).isZero();
    assertThat(limited.cache("c", 3 * MIB).build().tryAllocate(new long[3], 0, 3)).isFalse();
    assertThatThrownBy(() -> limited.reallocate(block, 7 * MIB + 1))
        .isInstanceOf(OutOfSlabMemoryException.class);
    assertThat(open(builder().reclaim(asked::add)).tryAllocate(1L << 45)).isZero();
    assertThat(asked).isEmpty();
  }

  @Test
  void manyStoresAndThreadsFillMostOfTheirHeap() throws Exception {
    SlabAllocator limited = open(builder().limit(64 * MIB));
    List<BlobStore> stores =
        IntStream.range(0, 16).mapToObj(i -> limited.store("s" + i).build()).toList();
    byte[] bytes = new byte[4000];
    inParallel(
        16,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          while (stores.get(random.nextInt(16)).tryPut(bytes, 0, 1 + random.nextInt(4000)) != 0) {}
        });
    long live = limited.stats().liveBytes();
    assertThat(live).isGreaterThan(48 * MIB);
    assertThatThrownBy(() -> stores.get(0).put(new byte[1 << 20]))
        .hasMessageContaining("(" + Errors.bytes(live) + " live)");
  }

  @Test
  void aStoreWithOneValueHoldsLittle() {
    for (int i = 0; i < 1000; i++) {
      heap.store("s").build().put(new byte[100]);
    }
    assertThat(heap.stats().heldBytes()).isLessThan(MIB);
  }

  @Test
  void theTableFollowsTheSurvivorsAndGrowsAgain() {
    BlobStore store =
        heap.store("values").limit(setup == Setup.NATIVE ? 256 * MIB : 16 * MIB).build();
    ByteBuffer value = ByteBuffer.allocate(8);
    long[] refs =
        LongStream.range(0, Long.MAX_VALUE)
            .map(i -> store.tryPut(value.clear().putLong(0, i)))
            .takeWhile(ref -> ref != 0)
            .toArray();
    IntStream.range(0, refs.length).filter(i -> i % 1000 != 0).forEach(i -> store.free(refs[i]));
    store.compact();
    heap.trim();
    assertThat(store.stats().heldBytes()).isLessThan(store.stats().liveObjects() * 64 + 64 * KIB);
    assertThat(heap.stats().heldBytes()).isLessThan(2 * MIB);
    for (int round = 0; round < 2; round++) {
      for (int i = 0; i < refs.length; i += 500) {
        byte[] copy = store.get(refs[i]);
        assertThat(copy == null ? -1 : ByteBuffer.wrap(copy).getLong())
            .isEqualTo(i % 1000 == 0 ? i : -1);
      }
      IntStream.range(0, 100_000).forEach(i -> store.put(new byte[8]));
    }
  }

  @Test
  void aFullStoreCanStillPackItsTable() {
    BlobStore store = heap.store("values").limit(3 * MIB).build();
    long[] refs =
        LongStream.generate(() -> store.tryPut(new byte[8])).takeWhile(ref -> ref != 0).toArray();
    IntStream.range(0, refs.length).filter(i -> i % 4 != 0).forEach(i -> store.free(refs[i]));
    long large =
        LongStream.generate(() -> store.tryPut(new byte[9000])).takeWhile(ref -> ref != 0).count();
    // A survivor needs 26 bytes, and a large value a block of 10 KiB.
    assertThat(refs.length / 4 * 26L + large * 10 * KIB).isGreaterThan(3 * MIB * 9 / 10);
  }

  @Test
  void aCloseNeedNotWaitForACallback() throws Exception {
    for (int way = 0; way < 4; way++) {
      CountDownLatch entered = new CountDownLatch(1);
      CompletableFuture<Boolean> closed = new CompletableFuture<>();
      BooleanSupplier callback =
          () -> {
            entered.countDown();
            return closed.orTimeout(Patience.SECONDS, TimeUnit.SECONDS).join();
          };
      boolean ofHeap = way < 3;
      SlabAllocator limited =
          open(builder().limit(MIB).reclaim(wanted -> ofHeap && callback.getAsBoolean()));
      BlobStore store = limited.store("values").build();
      RawCache cache =
          (ofHeap
                  ? limited.cache("c", 64)
                  : limited
                      .cache("c", 64)
                      .reclaim(() -> assertThat(callback.getAsBoolean()).isTrue()))
              .build();
      limited.allocate(MIB);
      Runnable call =
          way == 0
              ? () -> store.put(new byte[8])
              : way == 1 ? () -> limited.buffer(8) : cache::allocate;
      AutoCloseable target = way == 0 ? store : way == 1 ? limited : cache;
      Future<?> caller =
          CompletableFuture.runAsync(() -> assertThatIllegalStateException().isThrownBy(call::run));
      entered.await();
      target.close();
      assertThat(closed.complete(true)).as("the close was first").isTrue();
      caller.get();
    }
  }
}
