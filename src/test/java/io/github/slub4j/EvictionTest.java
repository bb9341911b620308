package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.management.ManagementFactory;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What the policy keeps. It is the same code on each engine. About 7,000 entries fit. */
@AnyJdk
class EvictionTest {
  private static final byte[] VALUE = new byte[100];

  private final SlabAllocator heap = SlabAllocator.create();
  private final BlobMap<Long, byte[]> map =
      heap.map("pages", Codec.LONG, Codec.BYTES).limit(1100 << 10).evictWhenFull().build();
  private final SplittableRandom random = new SplittableRandom(1);

  @AfterEach
  void closeHeap() {
    heap.close();
  }

  /** The share of the reads that hit. */
  private double play(int reads, LongUnaryOperator trace) {
    MapStats before = map.stats();
    LongStream.range(0, reads).map(trace).forEach(key -> map.computeIfAbsent(key, same -> VALUE));
    return map.stats().minus(before).hitRate();
  }

  @Test
  void aScanLeavesWhatIsInUse() {
    play(20_000, read -> random.nextInt(4000));
    play(100_000, read -> -1 - read);
    assertThat(play(4000, read -> read)).isGreaterThan(0.9);
  }

  /** Least recently used would never hit. */
  @Test
  void aLoopKeepsAPartOfItself() {
    assertThat(play(200_000, read -> read % 10_000)).isGreaterThan(0.4);
  }

  /** No policy can do better than nine in ten. */
  @Test
  void itFollowsASetThatMovesOrSlides() {
    assertThat(play(400_000, read -> read / 50_000 * 5000 + random.nextInt(5000)))
        .isGreaterThan(0.87);
    assertThat(play(400_000, read -> -read / 10 - random.nextInt(4000))).isGreaterThan(0.86);
  }

  @Test
  void aFullMapMakesNoGarbageForItsReads() {
    play(20_000, read -> read);
    Long[] keys = LongStream.range(10_000, 20_000).boxed().toArray(Long[]::new);
    byte[] target = new byte[VALUE.length];
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    map.get(keys[0], target, 0);
    long before = threads.getCurrentThreadAllocatedBytes();
    for (Long key : keys) {
      map.get(key, target, 0);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(4L * keys.length);
  }
}
