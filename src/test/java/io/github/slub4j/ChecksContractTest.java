package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Whichever way free objects wait, a second free or a late write gives none of them two owners. */
class ChecksContractTest extends HeapContract {
  private static final int SIZE = 64;

  private final List<String> reports = new ArrayList<>();

  @Test
  void aBadValueNamesTheChoices() {
    assertThatThrownBy(() -> builder().options("checks=off").build())
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("Use full or fast.");
  }

  @Test
  void byDefaultTheSecondFreeItselfThrows() {
    long first = heap.allocate(SIZE);
    long second = heap.allocate(SIZE);
    heap.free(first);
    heap.free(second);
    assertThatThrownBy(() -> heap.free(first)).isInstanceOf(HeapCorruptionException.class);
  }

  @Test
  void theBuilderSetsTheChecksOverAnEarlierOption() {
    SlabAllocator full = open(builder().options("checks=fast").checks(FreeChecks.FULL));
    long first = full.allocate(SIZE);
    long second = full.allocate(SIZE);
    full.free(first);
    full.free(second);
    assertThatThrownBy(() -> full.free(first)).isInstanceOf(HeapCorruptionException.class);
  }

  @Test
  void aLiveBlockMayHoldALinkThatItOnceHad() {
    for (FreeChecks checks : FreeChecks.values()) {
      for (boolean inSheaf : new boolean[] {false, true}) {
        SlabAllocator used = open(builder().noDecay().checks(checks));
        Map<Long, Long> links = new HashMap<>();
        for (long block : LongStream.generate(() -> used.allocate(SIZE)).limit(5000).toArray()) {
          used.free(block);
          links.put(block, used.memory().getLong(block));
        }
        links.replaceAll((block, link) -> inSheaf ? link : used.memory().getLong(block));
        long[] blocks = LongStream.generate(() -> used.allocate(SIZE)).limit(5000).toArray();
        assertThat(LongStream.of(blocks).filter(links::containsKey).count()).isGreaterThan(2500);
        for (long block : blocks) {
          used.memory().putLong(block, links.getOrDefault(block, 0L));
          assertThat(used.usableSize(block)).isEqualTo(SIZE);
          used.free(block % 3 == 0 ? used.reallocate(used.relocate(block), KIB) : block);
        }
        assertThat(used.stats().liveObjects()).isZero();
      }
    }
  }

  @Test
  void anObjectOfABatchMayHoldItsMarkAndASecondFreeIsStillReported() {
    SlabAllocator used = open(builder().noDecay());
    RawCache cache = used.cache("c", SIZE).build();
    SlabMemory memory = used.memory();
    LocalCache local = cache.local();
    Map<Long, Long> marks = new HashMap<>();
    int copied = 0;
    for (int i = 0; i < 200; i++) {
      long object = local.allocate();
      copied += marks.containsKey(object) ? 1 : 0;
      memory.putLong(object, marks.getOrDefault(object, 0L));
      local.free(object);
      marks.put(object, memory.getLong(object));
      if (i % 10 == 0) {
        assertThatThrownBy(() -> cache.free(object)).hasMessageContaining("double free");
      }
    }
    assertThat(copied).isPositive();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void aFastSecondFreeByAddressIsReported() {
    try (SlabAllocator fast = fast()) {
      long first = fast.allocate(SIZE);
      long second = fast.allocate(SIZE);
      fast.free(first);
      fast.free(second);
      noting(() -> fast.free(first));
      checkSingleOwners(fast, () -> fast.allocate(SIZE));
    }
  }

  @Test
  void aFastSecondFreeOfAnObjectInABatchIsReported() {
    assumeTrue(setup != Setup.JAVA, "only the native engine has batches");
    try (SlabAllocator fast = fast()) {
      long other = fast.allocate(SIZE);
      SlabBuffer buffer = fast.buffer(SIZE);
      long address = buffer.address();
      buffer.close();
      fast.free(other);
      noting(() -> fast.free(address));
      checkSingleOwners(fast, () -> fast.allocate(SIZE), () -> fast.buffer(SIZE).address());
    }
  }

  @Test
  void aFastSecondFreeOfAnObjectInALocalCacheIsReported() {
    try (SlabAllocator fast = fast()) {
      RawCache cache = fast.cache("c", SIZE).build();
      LocalCache local = cache.local();
      long other = cache.allocate();
      long address = local.allocate();
      local.free(address);
      cache.free(other);
      noting(() -> cache.free(address));
      checkSingleOwners(fast, cache::allocate, local::allocate);
    }
  }

  @Test
  void aWriteToTheFirstWordOfAFreeObjectIsReportedAtItsHandOut() {
    for (boolean asBuffer : new boolean[] {false, setup != Setup.JAVA}) {
      try (SlabAllocator full = builder().noDecay().build()) {
        SlabBuffer buffer = asBuffer ? full.buffer(SIZE) : null;
        long address = buffer != null ? buffer.address() : full.allocate(SIZE);
        if (buffer != null) {
          buffer.close();
        } else {
          full.free(address);
        }
        full.memory().putLong(address, 42);
        reports.clear();
        checkSingleOwners(full, () -> asBuffer ? full.buffer(SIZE).address() : full.allocate(SIZE));
        assertThat(reports).singleElement().asString().contains("checks=full or debug=F");
      }
    }
  }

  private SlabAllocator fast() {
    return builder().noDecay().checks(FreeChecks.FAST).build();
  }

  private void noting(Runnable call) {
    try {
      call.run();
    } catch (HeapCorruptionException report) {
      reports.add(report.getMessage());
    }
  }

  /** The trim finds a copy that a change of CPU has left behind. */
  private void checkSingleOwners(SlabAllocator from, LongSupplier... ways) {
    List<Long> owned = new ArrayList<>();
    for (int i = 0; i < 2000; i++) {
      for (LongSupplier way : ways) {
        noting(() -> owned.add(way.getAsLong()));
      }
    }
    noting(from::trim);
    assertThat(owned).doesNotHaveDuplicates();
    assertThat(reports).isNotEmpty().allMatch(report -> report.contains("double free"));
  }
}
