package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.entry;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What a map keeps and refuses, beyond the interface's own suite. */
class MapContractTest extends HeapContract {
  private static final Duration NEVER = Duration.ofDays(1);

  private static byte[] value(long key, int size) {
    byte[] value = new byte[size];
    Arrays.fill(value, (byte) key);
    return value;
  }

  private static BlobMap.Builder<Long, byte[]> numbered(SlabAllocator heap) {
    return heap.map("pages", Codec.LONG, Codec.BYTES);
  }

  private BlobMap.Builder<String, String> texts() {
    return heap.map("texts", Codec.STRING, Codec.STRING);
  }

  @Test
  void itAgreesWithAHashMapAsItGrowsAndShrinks() {
    BlobMap<Long, byte[]> map = numbered(heap).build();
    Map<Long, byte[]> model = new HashMap<>();
    SplittableRandom random = new SplittableRandom(1);
    for (int step = 0; step < 120_000; step++) {
      long key = random.nextInt(8000);
      byte[] value = value(step, random.nextInt(500) == 0 ? random.nextInt(20_000) : step % 50);
      boolean growing = step / 30_000 % 2 == 0;
      byte[] expected = model.get(key);
      byte[] got;
      if (random.nextInt(20) < (growing ? 1 : 19)) {
        model.remove(key);
        got = map.remove(key);
      } else if (random.nextInt(2000) == 0) {
        model.put(key, value);
        got = map.get(key);
        map.set(key, value, NEVER); // which widens the page's slots
      } else {
        model.put(key, value);
        got = map.put(key, value);
      }
      assertThat(Arrays.equals(got, expected)).as("step %d", step).isTrue();
      if (step % 10_000 == 0) {
        heap.trim();
        assertThat(List.copyOf(map.keySet())).hasSize(model.size());
        assertThat(map.equals(model)).isTrue();
      }
    }
  }

  @Test
  void arraysAreEqualWhenTheirBytesAre() {
    BlobMap<byte[], byte[]> map = heap.map("bytes", Codec.BYTES, Codec.BYTES).build();
    map.putAll(Map.of(value(1, 1), value(2, 2), value(3, 0), value(4, 0)));
    assertThat(map.containsValue(value(2, 2))).isTrue();
    assertThat(map.replace(value(1, 1), value(2, 2), value(5, 3))).isTrue();
    assertThat(map.remove(value(1, 1), value(2, 2))).isFalse();
    assertThat(map.keySet().hashCode())
        .isEqualTo(Arrays.hashCode(value(1, 1)) + Arrays.hashCode(value(3, 0)));
    assertThat(map.keySet().retainAll(List.of(value(1, 1)))).isTrue();
    assertThat(map.values().retainAll(List.of(value(5, 3)))).isFalse();
    assertThat(map.values().removeAll(List.of(value(5, 3)))).isTrue();
    assertThat(map).isEmpty();
  }

  @Test
  void everyStringComesBackAndStaysDifferent() {
    BlobMap<String, String> map = texts().build();
    List<String> odd =
        List.of(
            "",
            "?",
            "\ud800",
            "\udc00",
            "\udc00\ud800",
            "\ufffd",
            "\0",
            "é€😀\ud83d",
            "€".repeat(9000));
    odd.forEach(text -> map.set(text, text));
    assertThat(map.keySet()).containsExactlyInAnyOrderElementsOf(odd);
    odd.forEach(text -> assertThat(map.get(text)).isEqualTo(text));
    map.set("a", "é€😀");
    byte[] bytes = new byte[9];
    assertThat(map.get("a", bytes, 0)).isEqualTo(9);
    assertThat(bytes).isEqualTo("é€😀".getBytes(StandardCharsets.UTF_8));
  }

  @Test
  void aValueIsCopiedToTheCallerOnlyIfItFits() {
    BlobMap<Long, byte[]> map = numbered(heap).build();
    for (int size : new int[] {3, 5000, 70_000}) {
      map.set(1L, value(7, size));
      byte[] array = new byte[size + 1];
      assertThat(map.get(1L, array, 2)).isEqualTo(size);
      assertThat(array).containsOnly(0);
      ByteBuffer buffer = ByteBuffer.allocateDirect(size + 1).position(1);
      assertThat(map.get(1L, buffer)).isEqualTo(size);
      assertThat(buffer.position(1)).isEqualTo(ByteBuffer.wrap(value(7, size)));
    }
    assertThat(map.get(2L, new byte[1], 0)).isEqualTo(-1);
    assertThat(List.of(map.stats().hits(), map.stats().misses())).containsExactly(6L, 1L);
    assertThatExceptionOfType(ReadOnlyBufferException.class)
        .isThrownBy(() -> map.get(1L, ByteBuffer.allocate(1).asReadOnlyBuffer()));
  }

  /** A codec of strings that can be made to throw, or to overrun its own bound. */
  private static final class Moody implements Codec<String> {
    volatile boolean decodes = true;

    @Override
    public int maxSize(String text) {
      return 4;
    }

    @Override
    public void encode(String text, ByteBuffer target) {
      target.putInt(0, Integer.parseInt(text)).position(4).put(new byte[text.length() / 5]);
    }

    @Override
    public String decode(ByteBuffer source) {
      return Integer.toString(Integer.parseInt(decodes ? "" + source.getInt(0) : "no"));
    }
  }

  @Test
  void aCodecThatThrowsLosesNothing() {
    Moody codec = new Moody();
    BlobMap<String, String> map = heap.map("moody", codec, codec).build();
    map.set("1", "2");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map.set("1", "123456"))
        .withMessageContaining("more than the 4 bytes that its maxSize gave");
    codec.decodes = false;
    List<Runnable> calls =
        List.of(
            () -> map.set("1", "x"),
            () -> map.set("x", "1"),
            () -> map.put("1", "3"),
            () -> map.remove("1"),
            () -> map.merge("1", "3", String::concat),
            () -> map.computeIfAbsent("2", key -> "x"));
    calls.forEach(
        call -> assertThatExceptionOfType(NumberFormatException.class).isThrownBy(call::run));
    codec.decodes = true;
    assertThat(map).containsExactly(entry("1", "2"));
    assertThat(map.memoryStats().liveObjects()).isOne();
  }

  @Test
  void aFullMapRefusesAndKeepsTheOldValue() {
    SlabAllocator small = open(builder().limit(2 * MIB));
    for (BlobMap<Long, byte[]> map :
        List.of(numbered(heap).limit(MIB).build(), numbered(small).build())) {
      long count = 0;
      while (map.trySet(count, value(count, 100))) {
        count++;
      }
      assertThat(map).hasSize((int) count).hasSizeGreaterThan(6000);
      assertThatExceptionOfType(OutOfSlabMemoryException.class)
          .isThrownBy(() -> map.put(5L, new byte[300_000]))
          .withMessageContaining("in map \"pages\"")
          .withMessageContaining("limit of");
      assertThatExceptionOfType(OutOfSlabMemoryException.class)
          .isThrownBy(() -> map.computeIfAbsent(-1L, key -> new byte[300_000]));
      assertThat(map.get(5L)).isEqualTo(value(5, 100));
      assertThat(map.stats().evictions()).isZero();
      map.keySet().removeIf(key -> key % 10 != 0);
      map.set(5L, new byte[300_000]);
    }
  }

  @Test
  void whatCanNeverFitIsRefusedWithNoEviction() {
    BlobMap<String, String> map = texts().limit(MIB).evictWhenFull().build();
    String longest = "k".repeat(65_535);
    map.set(longest, "old");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map.set(longest + "k", "v"))
        .withMessageContaining("keys of up to 65535 bytes, not 65536");
    assertThat(map.get(longest + "k")).isNull();
    assertThatExceptionOfType(OutOfSlabMemoryException.class)
        .isThrownBy(() -> map.set(longest, "v".repeat(1 << 20)))
        .withMessageContaining("the map's limit of 1 MiB");
    assertThat(map.computeIfAbsent("a", key -> "v".repeat(1 << 20))).hasSize(1 << 20);
    assertThat(map).containsExactly(entry(longest, "old"));
  }

  @Test
  void entriesExpireWithNoCallAndTheListenerHears() throws InterruptedException {
    Queue<String> heard = new ConcurrentLinkedQueue<>();
    BlobMap<String, String> map =
        open(builder().noDecay())
            .map("texts", Codec.STRING, Codec.STRING)
            .expireAfterWrite(Duration.ofMillis(1))
            .listener((key, value, cause) -> heard.add(key + value + cause))
            .build();
    map.set("a", "1", NEVER);
    map.set("b", "2", Duration.ofSeconds(Long.MAX_VALUE));
    map.set("c", "3");
    await("it has expired", () -> !heard.isEmpty());
    map.set("d", "4", Duration.ZERO);
    assertThat(map.putIfAbsent("d", "5")).isNull();
    await("that has too", () -> heard.size() == 3);
    assertThat(heard).containsExactlyInAnyOrder("c3EXPIRED", "d4EXPIRED", "d5EXPIRED");
    assertThat(map).containsOnlyKeys("a", "b");
    assertThat(map.stats().expiries()).isEqualTo(3);
    assertThat(map.memoryStats().liveObjects()).isEqualTo(2);
    assertThatIllegalArgumentException().isThrownBy(() -> map.set("e", "", Duration.ofNanos(-1)));
  }

  /** However slow the machine, a key is there if it was used less than its idle time ago. */
  @Test
  void readsPutExpiryOffButNotPastTheWrites() throws InterruptedException {
    long idle = 300_000_000;
    BlobMap<String, String> map = texts().expireAfterAccess(Duration.ofNanos(idle)).build();
    long used = System.nanoTime();
    map.set("read", "");
    map.set("bounded", "", Duration.ofNanos(2 * idle));
    map.set("idle", "");
    while (map.get("bounded") != null || map.containsKey("idle")) {
      long before = System.nanoTime();
      if (map.get("read") == null) {
        assertThat(System.nanoTime() - used).isGreaterThanOrEqualTo(idle);
        map.set("read", "");
      }
      used = before;
      Thread.sleep(5);
    }
  }

  @Test
  void expiredEntriesMakeRoomInAMapThatDoesNotEvict() {
    SlabAllocator small = open(builder().limit(MIB));
    for (BlobMap<Long, byte[]> map :
        List.of(numbered(heap).limit(MIB).build(), numbered(small).build())) {
      LongStream.range(0, 5000).forEach(key -> map.set(key, new byte[1000], Duration.ZERO));
      assertThat(map.stats().expiries()).isGreaterThan(3000);
    }
  }

  @Test
  void aListenerHearsOfEachEvictionAndMayThrow() {
    Set<Long> evicted = new HashSet<>();
    AtomicReference<BlobMap<Long, byte[]>> map = new AtomicReference<>();
    BlobMap.Listener<Long, byte[]> listener =
        (key, value, cause) -> {
          if (cause == BlobMap.Cause.EVICTED
              && Arrays.equals(value, value(key, 1000))
              && !map.get().containsKey(key)) {
            evicted.add(key);
          }
          if (evicted.size() == 1) {
            throw new UnsupportedOperationException();
          }
        };
    map.set(numbered(heap).limit(MIB).evictWhenFull().listener(listener).build());
    try (LogCapture log = new LogCapture()) {
      LongStream.range(0, 3000).forEach(key -> map.get().set(key, value(key, 1000)));
      assertThat(log.records()).hasSize(1);
    }
    assertThat(evicted)
        .hasSize(3000 - map.get().size())
        .hasSize((int) map.get().stats().evictions());
  }

  @Test
  void aListenerMayWriteToAnotherMapOfAFullHeap() {
    SlabAllocator small = open(builder().limit(4 * MIB));
    BlobMap<Long, byte[]> second = numbered(small).evictWhenFull().build();
    int[] depths = new int[2];
    BlobMap<Long, byte[]> first =
        numbered(small)
            .evictWhenFull()
            .listener(
                (key, value, cause) -> {
                  depths[1] = Math.max(depths[1], ++depths[0]);
                  second.set(key, Arrays.copyOf(value, 100));
                  depths[0]--;
                })
            .build();
    LongStream.range(0, 6000).forEach(key -> first.set(key, new byte[1000]));
    assertThat(depths[1]).isOne();
    assertThat(second.stats().puts()).isEqualTo(first.stats().evictions()).isPositive();
  }

  @Test
  void nothingFromBeforeAClearSurvivesIt() throws Exception {
    BlobMap<Long, Long> map = heap.map("counts", Codec.LONG, Codec.LONG).build();
    AtomicInteger rounds = new AtomicInteger(300);
    inParallel(
        2,
        thread -> {
          while (thread == 0 && rounds.get() > 0) {
            map.merge(0L, 1L, Long::sum);
          }
          try {
            while (thread == 1 && rounds.decrementAndGet() > 0) {
              LongStream.range(0, 50).forEach(key -> map.set(key, 1L << 40));
              map.clear();
              assertThat(map.getOrDefault(0L, 0L)).isLessThan(1L << 40);
            }
          } finally {
            rounds.set(0);
          }
        });
  }

  @Test
  void updatesAreAtomicWhileTheIndexChanges() throws Exception {
    BlobMap<Long, Long> map = heap.map("counts", Codec.LONG, Codec.LONG).build();
    inParallel(
        4,
        thread -> {
          for (long i = 0; i < 8000; i++) {
            map.merge(i % 4, 1L, Long::sum);
            long own = ((thread + 1L) << 32) + i % 2000;
            assertThat(i % 4000 < 2000 ? map.putIfAbsent(own, own) == null : map.remove(own, own))
                .isTrue();
            if (i % 500 == 0) {
              heap.trim();
            }
          }
        });
    assertThat(map).isEqualTo(Map.of(0L, 8000L, 1L, 8000L, 2L, 8000L, 3L, 8000L));
  }

  @Test
  void anIteratorGivesEachLastingKeyOnceAsPagesSplitAndJoin() {
    BlobMap<Long, Long> map = heap.map("counts", Codec.LONG, Codec.LONG).build();
    LongStream.range(0, 2000).forEach(key -> map.set(key, key));
    List<Long> seen = new ArrayList<>();
    for (Long key : map.keySet()) {
      if (key >= 0 && seen.add(key) && seen.size() % 500 == 100) {
        LongStream.range(-10_000, 2000).forEach(other -> map.set(other, 0L));
      } else if (key >= 0 && seen.size() % 500 == 300) {
        LongStream.range(-10_000, 0).forEach(map::remove);
        heap.trim();
      }
    }
    assertThat(seen).hasSize(2000).doesNotHaveDuplicates();
  }

  /** With no decay: a page that it shrinks halfway through stays until it is sparse again. */
  @Test
  void memoryFollowsTheEntriesDownWithTheIndex() {
    heap = open(builder().noDecay());
    BlobMap<Long, byte[]> map = numbered(heap).build();
    BlobMap<Long, byte[]> fresh = numbered(heap).build();
    LongStream.range(0, 100_000).forEach(key -> map.set(key, new byte[30]));
    assertThat(map.memoryStats().heldBytes()).isLessThan(100_000 * (8 + 30 + 64));
    map.keySet().removeIf(key -> key % 20 != 0);
    fresh.putAll(map);
    heap.trim();
    assertThat(map.memoryStats().heldBytes()).isLessThan(fresh.memoryStats().heldBytes() * 13 / 10);
    map.clear();
    fresh.clear();
    heap.trim();
    assertThat(heap.stats().heldBytes()).isZero();
  }

  @Test
  void aWriteDuringALoadWinsAndACacheDropsWhatWasRemoved() {
    for (boolean cache : new boolean[] {false, true}) {
      BlobMap<String, String> map = (cache ? texts().evictWhenFull() : texts()).build();
      assertThat(map.computeIfAbsent("a", key -> "late" + map.put(key, "put"))).isEqualTo("put");
      assertThat(map.computeIfAbsent("b", key -> "old" + map.remove(key))).isEqualTo("oldnull");
      assertThat(map.containsKey("b")).isEqualTo(!cache);
      map.computeIfAbsent(
          "d",
          key -> {
            map.set(key, "newer", Duration.ZERO);
            return "old";
          });
      assertThat(map.containsKey("d")).isEqualTo(!cache);
      assertThatIllegalStateException()
          .isThrownBy(() -> map.computeIfAbsent("c", key -> map.computeIfAbsent(key, same -> "")))
          .withMessageContaining("its own key");
      MapStats before = map.stats();
      assertThat(map.computeIfAbsent("c", key -> null)).isNull();
      assertThat(map.stats().minus(before).failedLoads()).isOne();
    }
  }

  @Test
  void noCodeOfTheUsersRunsUnderALock() {
    AtomicInteger calls = new AtomicInteger();
    AtomicInteger locks = new AtomicInteger();
    Runnable look =
        () -> {
          long[] me = {Thread.currentThread().getId()};
          ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(me, true, false)[0];
          calls.incrementAndGet();
          locks.addAndGet(info.getLockedMonitors().length);
        };
    Codec<Long> watched =
        new Codec<>() {
          @Override
          public int maxSize(Long number) {
            return 3000;
          }

          @Override
          public void encode(Long number, ByteBuffer target) {
            look.run();
            target.putLong(number).position(3000);
          }

          @Override
          public Long decode(ByteBuffer source) {
            look.run();
            return source.getLong();
          }
        };
    BlobMap<Long, Long> map =
        heap.map("watched", watched, watched)
            .limit(64 * KIB)
            .evictWhenFull()
            .listener((key, value, cause) -> look.run())
            .build();
    for (long key = 0; key < 12; key++) {
      map.computeIfAbsent(key, same -> lookAnd(look, same));
      map.merge(key, 1L, (a, b) -> lookAnd(look, a + b));
    }
    map.values().removeIf(value -> lookAnd(look, true));
    assertThat(map.stats().evictions()).isPositive();
    assertThat(calls).hasValueGreaterThan(100);
    assertThat(locks).hasValue(0);
  }

  private static <T> T lookAnd(Runnable look, T result) {
    look.run();
    return result;
  }

  @Test
  void aCloseEndsAllUse() {
    BlobMap<String, String> map = texts().build();
    map.set("a", "b");
    Iterator<String> keys = map.keySet().iterator();
    map.close();
    List<Runnable> uses =
        List.of(
            () -> map.get("x"),
            () -> map.set("a", ""),
            () -> assertThat(map).isEmpty(),
            map::clear,
            () -> assertThat(keys).hasNext(),
            map::close);
    uses.forEach(
        use ->
            assertThatIllegalStateException()
                .isThrownBy(use::run)
                .withMessageContaining("Map \"texts\""));
    assertThat(map.toString()).isEqualTo("BlobMap[\"texts\", closed]");
    heap.trim();
    assertThat(heap.stats().heldBytes()).isZero();
  }
}
