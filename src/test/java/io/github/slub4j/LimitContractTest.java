package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Arrays;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Limits, and memory that goes back. */
class LimitContractTest extends HeapContract {
  @Test
  void aRefusalGivesTheFiguresAndLeavesTheHeapUsable() {
    SlabAllocator limited = open(builder().limit(8 * MIB));
    RawCache pages = limited.cache("page", 4096).build();
    long[] objects = untilRefused(pages::tryAllocate);
    assertThat(limited.limit()).isEqualTo(8 * MIB);
    assertThat(limited.stats().heldBytes()).isBetween(7 * MIB, 8 * MIB);
    assertThatThrownBy(pages::allocate)
        .isInstanceOf(OutOfSlabMemoryException.class)
        .hasMessageContainingAll(
            "4096 bytes from cache \"page\"", "heap's limit of 8 MiB", "MiB live", "slabinfo()");
    assertThatThrownBy(() -> limited.allocate(MIB))
        .isInstanceOf(OutOfSlabMemoryException.class)
        .hasMessageContaining("heap's limit");
    pages.free(objects[0]);
    assertThat(pages.allocate()).isEqualTo(objects[0]);
  }

  @Test
  void aCacheLimitSparesTheRestOfTheHeap() {
    RawCache cache = heap.cache("small", 256).limit(MIB).build();
    assertThat(untilRefused(cache::tryAllocate).length).isBetween(3500, 4096);
    assertThatThrownBy(cache::allocate)
        .isInstanceOf(OutOfSlabMemoryException.class)
        .hasMessageContaining("cache's limit of 1 MiB");
    assertThat(heap.tryAllocate(256)).isNotZero();
    assertThat(heap.limit()).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void aRefusedBulkCallAllocatesNone() {
    RawCache cache = heap.cache("c", 1024).limit(MIB).build();
    long[] objects = new long[2000];
    assertThat(cache.tryAllocate(objects, 0, objects.length)).isFalse();
    assertThatThrownBy(() -> cache.allocate(objects, 0, objects.length))
        .isInstanceOf(OutOfSlabMemoryException.class)
        .hasMessageContaining("2000 objects");
    assertThat(objects).containsOnly(0);
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void aRefusedReallocationKeepsTheBlock() {
    SlabAllocator limited = open(builder().limit(MIB));
    long block = limited.allocate(64);
    limited.memory().putLong(block, 42);
    assertThatThrownBy(() -> limited.reallocate(block, 2 * MIB))
        .isInstanceOf(OutOfSlabMemoryException.class);
    assertThat(limited.memory().getLong(block)).isEqualTo(42);
    limited.free(block);
  }

  @Test
  void memoryFreedInOneSizeServesEveryOther() {
    SlabAllocator limited = open(builder().limit(10 * MIB));
    for (long size = 64; size <= MIB; size *= 4) {
      long each = size;
      long[] blocks = untilRefused(() -> limited.tryAllocate(each));
      assertThat(blocks.length * size).as("filled with %d", size).isGreaterThan(8 * MIB);
      Arrays.stream(blocks).forEach(limited::free);
    }
  }

  @Test
  void trimGivesEverythingBack() {
    SlabAllocator quiet = open(builder().noDecay());
    burst(quiet);
    long held = quiet.stats().heldBytes();
    assertThat(quiet.trim()).isEqualTo(held);
    assertThat(quiet.stats().heldBytes()).isZero();
  }

  @Test
  void idleMemoryGoesBackByItself() throws InterruptedException {
    SlabAllocator decaying = open(builder().decay(Duration.ofMillis(20)));
    burst(decaying);
    await("nothing is held", () -> decaying.stats().heldBytes() == 0);
    assertThat(decaying.stats().returnedBytes()).isGreaterThan(4 * MIB);
  }

  private static void burst(SlabAllocator subject) {
    long[] blocks = LongStream.range(0, 5000).map(i -> subject.allocate(i)).toArray();
    Arrays.stream(blocks).forEach(subject::free);
  }

  private static long[] untilRefused(LongSupplier allocator) {
    return LongStream.generate(allocator)
        .limit(1_000_000)
        .takeWhile(address -> address != 0)
        .toArray();
  }
}
