package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** Each misuse throws, and the base class then finds the heap valid. */
class BadInputContractTest extends HeapContract {
  @Test
  void badSizes() {
    long block = heap.allocate(8);
    for (long size : new long[] {-1, Long.MIN_VALUE, Long.MAX_VALUE, 1L << 60}) {
      rejects(() -> heap.allocate(size), "not " + size);
      rejects(() -> heap.tryAllocate(size), "not " + size);
      rejects(() -> heap.allocateZeroed(size), "not " + size);
      rejects(() -> heap.reallocate(block, size), "not " + size);
      rejects(() -> heap.cache("c", size), "not " + size);
    }
    rejects(() -> heap.cache("c", 0), "from 1 to 1 GiB");
  }

  @Test
  void badAlignments() {
    for (long alignment : new long[] {0, -8, 24, 1L << 31, Long.MIN_VALUE}) {
      rejects(() -> heap.allocateAligned(8, alignment), "power of two");
      rejects(() -> heap.cache("c", 8).alignment(alignment), "power of two");
    }
  }

  @Test
  void badNames() {
    for (String name : List.of("", "a\0b", "x".repeat(256), "é".repeat(128), "\ud800")) {
      rejects(() -> heap.cache(name, 8), "1 to 255 bytes");
    }
  }

  @Test
  void badNodes() {
    RawCache cache = heap.cache("c", 8).build();
    for (int node : new int[] {-1, 100_000}) {
      rejects(() -> heap.allocateOnNode(8, node), "no node " + node);
      rejects(() -> heap.stats(node), "no node " + node);
      rejects(() -> cache.allocateOnNode(node), "no node " + node);
      rejects(() -> heap.cache("c", 8).node(node), "no node " + node);
    }
  }

  @Test
  void badSettings() {
    rejects(() -> builder().limit(0), "positive");
    rejects(() -> builder().decay(Duration.ZERO), "noDecay()");
    rejects(() -> builder().options("limt=1m").build(), "limt");
    rejects(() -> builder().options("limit=lots").build(), "lots");
  }

  @Test
  void foreignAddresses() {
    RawCache cache = heap.cache("c", 64).build();
    cache.free(cache.allocate());
    heap.free(heap.allocate(64));
    long ofAnotherHeap = open(builder()).allocate(64);
    for (long address :
        new long[] {1, 4096, -1, -64, Long.MIN_VALUE, Long.MAX_VALUE, ofAnotherHeap}) {
      String hex = Long.toHexString(address);
      rejects(() -> heap.free(address), hex);
      rejects(() -> heap.usableSize(address), hex);
      rejects(() -> heap.reallocate(address, 8), hex);
      rejects(() -> cache.free(address), hex);
      rejects(() -> heap.memory().getByte(address), hex);
    }
  }

  @Test
  void addressesInsideAnObject() {
    RawCache cache = heap.cache("c", 48).build();
    long object = cache.allocate();
    long small = heap.allocate(48);
    long large = heap.allocate(MIB);
    for (long offset : new long[] {1, 8, 16, 47}) {
      rejects(() -> cache.free(object + offset), Long.toHexString(object + offset));
      rejects(() -> heap.free(small + offset), Long.toHexString(small + offset));
      rejects(() -> heap.free(large + offset), Long.toHexString(large + offset));
    }
    rejects(() -> heap.free(large + 128 * KIB), Long.toHexString(large + 128 * KIB));
    assertThat(heap.stats().liveObjects()).isEqualTo(3);
  }

  @Test
  void objectsOfAnotherCache() {
    RawCache apples = heap.cache("apples", 64).build();
    RawCache pears = heap.cache("pears", 64).build();
    pears.free(pears.allocate());
    long apple = apples.allocate();
    long block = heap.allocate(64);
    rejects(() -> pears.free(apple), "apples");
    rejects(() -> pears.free(block), "pears");
    apples.free(apple);
    heap.free(block);
  }

  @Test
  void freeingTwiceInARow() {
    for (String options : List.of("", "sheaves=off")) {
      SlabAllocator subject = open(builder().options(options));
      for (long size : new long[] {8, 64, 5000, 40_000, MIB}) {
        RawCache cache = subject.cache("c", size).build();
        long object = cache.allocate();
        cache.free(object);
        assertThatThrownBy(() -> cache.free(object), "%d-byte object, %s", size, options)
            .isInstanceOf(HeapCorruptionException.class);
        assertThat(cache.allocate()).isNotEqualTo(cache.allocate());
        long block = subject.allocate(size);
        subject.free(block);
        assertThatThrownBy(() -> subject.free(block), "%d-byte block, %s", size, options)
            .isInstanceOf(HeapCorruptionException.class);
        assertThat(subject.allocate(size)).isNotEqualTo(subject.allocate(size));
      }
    }
  }

  @Test
  void aBadAddressInABulkFreeSparesNoOther() {
    RawCache cache = heap.cache("c", 64).build();
    long[] objects = {cache.allocate(), 4096, 0, cache.allocate()};
    rejects(() -> cache.free(objects, 0, 4), "0x1000");
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void badArrayRanges() {
    RawCache cache = heap.cache("c", 64).build();
    assertThatThrownBy(() -> cache.allocate(new long[4], 2, 3))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> cache.free(new long[4], 0, -1))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(cache.stats().liveObjects()).isZero();
  }

  private static void rejects(ThrowingCallable call, String message) {
    assertThatIllegalArgumentException().isThrownBy(call).withMessageContaining(message);
  }
}
