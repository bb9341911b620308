package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** {@link BlobStore}. */
class StoreContractTest extends HeapContract {
  /** The bytes follow from the size. */
  private static byte[] value(int size) {
    byte[] value = new byte[size];
    new SplittableRandom(size).nextBytes(value);
    return value;
  }

  @Test
  void valuesOfEverySizeComeBack() {
    BlobStore store = heap.store("values").build();
    int[] sizes =
        IntStream.concat(IntStream.range(0, 300), IntStream.of(8183, 8184, 8185, 65536, 3_000_001))
            .toArray();
    long[] refs = IntStream.of(sizes).mapToLong(size -> store.put(value(size))).toArray();
    assertThat(store.stats().liveObjects()).isEqualTo(sizes.length);
    assertThat(store.stats().liveBytes()).isEqualTo(IntStream.of(sizes).sum());
    for (int i = 0; i < sizes.length; i++) {
      assertThat(store.size(refs[i])).isEqualTo(sizes[i]);
      assertThat(store.get(refs[i])).isEqualTo(value(sizes[i]));
      assertThat(store.free(refs[i])).isTrue();
      assertThat(store.free(refs[i])).isFalse();
      assertThat(store.get(refs[i])).isNull();
    }
    heap.trim();
    assertThat(heap.stats().heldBytes()).isZero();
  }

  @Test
  void partsGoFromAndToArraysAndBuffers() {
    BlobStore store = heap.store("values").build();
    for (int size : new int[] {100, 100_000}) {
      byte[] value = value(size);
      ByteBuffer direct = ByteBuffer.allocateDirect(size).put(value).position(10);
      for (long ref :
          new long[] {
            store.put(value, 10, size - 10),
            store.put(direct),
            store.put(ByteBuffer.wrap(value).position(10).asReadOnlyBuffer())
          }) {
        byte[] part = new byte[30];
        assertThat(store.get(ref, size - 30, part, 5, 25)).isEqualTo(20);
        assertThat(Arrays.copyOfRange(part, 5, 25))
            .isEqualTo(Arrays.copyOfRange(value, size - 20, size));
        for (ByteBuffer target : List.of(ByteBuffer.allocate(9), ByteBuffer.allocateDirect(9))) {
          assertThat(store.get(ref, 3, target.position(1))).isEqualTo(8);
          assertThat(target.flip().position(1)).isEqualTo(ByteBuffer.wrap(value, 13, 8));
        }
        assertThatThrownBy(() -> store.get(ref, size, part, 0, 1))
            .isInstanceOf(IndexOutOfBoundsException.class);
        assertThatThrownBy(() -> store.get(ref, 0, part, 29, 2))
            .isInstanceOf(IndexOutOfBoundsException.class);
        assertThatThrownBy(() -> store.get(ref, 0, direct.asReadOnlyBuffer().clear()))
            .isInstanceOf(ReadOnlyBufferException.class);
      }
      assertThat(direct.position()).isEqualTo(size);
    }
  }

  @Test
  void aValueMayHaveAGibibyte() {
    assumeTrue(setup == Setup.NATIVE, "one run shows it, and takes 1 GiB");
    int size = 1 << 30;
    BlobStore store = heap.store("values").build();
    try (SlabBuffer source = heap.buffer(size)) {
      source.putByte(size - 1, (byte) 42);
      byte[] last = new byte[2];
      assertThat(store.get(store.put(source.asByteBuffer()), size - 1, last, 0, 2)).isEqualTo(1);
      assertThat(last).containsExactly(42, 0);
    }
  }

  @Test
  void staleAndInventedReferencesAreGone() {
    BlobStore store = heap.store("values").build();
    long stale = store.put(value(8));
    store.free(stale);
    long foreign = heap.store("other").build().put(value(8));
    long live = store.put(value(8));
    LongStream.concat(
            LongStream.concat(
                LongStream.of(0, -1, stale, foreign), new SplittableRandom(1).longs(10_000)),
            IntStream.range(0, 64).mapToLong(bit -> live ^ (1L << bit)))
        .forEach(ref -> assertThat(store.get(ref) == null && !store.free(ref)).isTrue());
    assertThat(store.get(live)).isEqualTo(value(8));
  }

  @Test
  void readsAndPutsMakeNoGarbage() {
    BlobStore store = heap.store("values").build();
    byte[] value = value(100);
    ByteBuffer target = ByteBuffer.allocateDirect(100);
    store.put(value);
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 50_000; i++) {
      long ref = store.put(value);
      store.get(ref, 0, value, 0, 100);
      store.get(ref, 0, target.clear());
      store.free(ref);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(50_000);
  }

  @Test
  void memoryFollowsTheSurvivorsUnasked() throws InterruptedException {
    SlabAllocator quick = open(builder().options("decay=20ms"));
    BlobStore store = quick.store("values").build();
    SplittableRandom random = new SplittableRandom(1);
    long[] refs =
        random.ints(100_000, 32, 2048).mapToLong(size -> store.put(value(size))).toArray();
    long[] survivors =
        LongStream.of(refs).filter(ref -> random.nextInt(20) == 0 || !store.free(ref)).toArray();
    await(
        "the store is compacted", () -> quick.stats().heldBytes() <= 2 * store.stats().liveBytes());
    for (long ref : survivors) {
      assertThat(store.get(ref)).isEqualTo(value(store.size(ref)));
    }
  }

  @Test
  void aFullStoreEvictsLittleMoreThanItStores() {
    for (BlobStore store :
        List.of(
            heap.store("own limit").limit(8 * MIB).build(),
            open(builder().limit(8 * MIB)).store("heap's limit").build())) {
      byte[] small = value(130);
      List<Long> refs = new ArrayList<>();
      LongStream.generate(() -> store.tryPut(small)).takeWhile(ref -> ref != 0).forEach(refs::add);
      assertThat(store.stats().heldBytes()).isBetween(7 * MIB, 8 * MIB);
      assertThatThrownBy(() -> store.put(small))
          .isInstanceOf(OutOfSlabMemoryException.class)
          .hasMessageContainingAll(store.name(), "limit of 8 MiB");
      Collections.shuffle(refs, new Random(1));
      int evicted = 0;
      for (int i = 0; i < 500; i++) {
        while (store.tryPut(value(4000)) == 0) {
          store.free(refs.get(evicted++));
        }
      }
      assertThat(evicted * 130).isLessThanOrEqualTo(500 * 6000);
    }
  }

  @Test
  @Timeout(value = Patience.SECONDS, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aPutEndsWhenItsOnlySpareSegmentIsOneThatItNeeds() {
    BlobStore store = open(builder().noDecay()).store("values").build();
    IntStream.range(0, 8192).forEach(i -> store.put(value(100))); // one page of the table
    store.free(store.put(value(100)));
    assertThat(store.get(store.put(value(500)))).isEqualTo(value(500));
  }

  @Test
  void aCloseMayRaceWithCompactionAndWithReports() throws Exception {
    List<LiveSite> leaks = new CopyOnWriteArrayList<>();
    SlabAllocator watched = open(builder().leaks(true).onLeak(leaks::addAll));
    AtomicBoolean done = new AtomicBoolean();
    inParallel(
        2,
        thread -> {
          try {
            for (int round = 0; thread == 0 ? round < 500 : !done.get(); round++) {
              if (thread == 0) {
                try (BlobStore store = watched.store("values").limit(MIB).build()) {
                  LongStream.of(
                          IntStream.range(0, 100).mapToLong(i -> store.put(value(i))).toArray())
                      .forEach(store::free);
                }
              } else {
                watched.liveSites();
                watched.trim();
              }
            }
          } finally {
            done.set(true);
          }
        });
    assertThat(leaks).isEmpty();
  }

  @Test
  void aRefusalCompactsTheHeapsStoresFirst() {
    SlabAllocator limited = open(builder().limit(8 * MIB).noDecay());
    BlobStore store = limited.store("values").build();
    long[] refs =
        LongStream.generate(() -> store.tryPut(value(100))).takeWhile(ref -> ref != 0).toArray();
    IntStream.range(0, refs.length).filter(i -> i % 8 != 0).forEach(i -> store.free(refs[i]));
    assertThat(limited.tryAllocate(5 * MIB)).isNotZero();
  }

  @Test
  void readersThatRaceWithFreesAndMovesSeeTheRightBytesOrNone() throws Exception {
    BlobStore store = heap.store("values").limit(MIB).build();
    byte[][] values =
        IntStream.range(0, 300).mapToObj(StoreContractTest::value).toArray(byte[][]::new);
    AtomicLongArray refs = new AtomicLongArray(512);
    IntStream.range(0, refs.length()).forEach(key -> refs.set(key, store.put(values[1])));
    AtomicLong read = new AtomicLong();
    inParallel(
        4,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int i = 0; i < 150_000; i++) {
            int key = random.nextInt(refs.length());
            if (thread < 2) {
              store.free(refs.getAndSet(key, store.put(values[random.nextInt(values.length)])));
              store.compact();
            } else {
              byte[] got = store.get(refs.get(key));
              assertThat(got == null || Arrays.equals(got, values[got.length])).isTrue();
              read.addAndGet(got == null ? 0 : 1);
            }
          }
        });
    assertThat(read.get()).isPositive();
    assertThat(store.stats().liveObjects()).isEqualTo(refs.length());
  }

  @Test
  void leaksAreReportedByTheirSitesAndShownInTheReport() {
    SlabAllocator checked = open(builder().options("debug=FZPU,leaks=on"));
    BlobStore store = checked.store("<values>").build();
    store.put(value(100));
    store.put(value(100_000));
    assertThat(checked.stats().liveObjects()).isEqualTo(2);
    assertThat(checked.slabinfo()).contains("<values>");
    assertThat(HeapReport.html(checked)).contains("&#60;values&#62;").doesNotContain("<values>");
    try (LogCapture log = new LogCapture()) {
      store.close();
      assertThat(log.records().get(0).getMessage())
          .contains("<values>", "leaksAreReportedByTheirSites", "2 objects");
    }
    assertThat(checked.stats().liveObjects()).isZero();
  }

  @Test
  void aClosedStoreSaysSo() {
    BlobStore store = heap.store("first").build();
    BlobStore other = heap.store("second").build();
    long ref = store.put(value(1));
    store.close();
    heap.close();
    for (BlobStore closed : List.of(store, other)) {
      assertThat(closed.isOpen()).isFalse();
      for (Runnable use :
          List.<Runnable>of(
              () -> closed.get(ref),
              () -> closed.put(value(1)),
              () -> closed.free(ref),
              closed::compact,
              closed::close)) {
        assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining("closed");
      }
    }
  }
}
