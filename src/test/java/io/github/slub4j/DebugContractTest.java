package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.github.slub4j.internal.report.Errors;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.LogRecord;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** One test for each misuse that the debug letters catch, and for each of their options. */
class DebugContractTest extends HeapContract {
  private void debug(String flags) {
    heap = open(builder().debug(flags));
  }

  private RawCache victim(String flags) {
    debug(flags);
    return heap.cache("victim", 20).build();
  }

  private static String report(ThrowingCallable misuse) {
    HeapCorruptionException caught = catchThrowableOfType(HeapCorruptionException.class, misuse);
    assertThat(caught).as("the report").isNotNull();
    return String.valueOf(caught.getMessage());
  }

  /** Matches a report in which the stack after this verb starts in this method. */
  private static String stack(String verb, String method) {
    return "\n"
        + verb
        + " by thread \\d+ \".+\" on CPU \\d+, [0-9.]+ ms ago:\n    at \\S*DebugContractTest\\."
        + method
        + "\\(DebugContractTest.java:\\d+\\)";
  }

  private static long make(RawCache cache) {
    return cache.allocate();
  }

  private static void drop(RawCache cache, long object) {
    cache.free(object);
  }

  private List<Integer> bytesAt(long address, int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> heap.memory().getByte(address + i) & 0xff)
        .toList();
  }

  @Test
  void withNoLetterADamagedFreelistIsReportedAndNotFollowed() {
    heap = open(builder().options("sheaves=off").noDecay());
    RawCache cache = heap.cache("victim", 64).build();
    long[] slab = new long[(int) heap.caches().get(0).objectsPerSlab()];
    cache.allocate(slab, 0, slab.length);
    cache.free(slab[1]);
    heap.memory().putLong(slab[1], slab[0]);
    assertThat(report(() -> cache.allocate(new long[1000], 0, 1000)))
        .contains(
            "A free object of cache \"victim\" was overwritten",
            "This showed at " + Errors.hex(slab[1]));
    assertThat(cache.stats().liveObjects()).isEqualTo(slab.length - 1);
    assertThat(LongStream.generate(cache::allocate).limit(1000)).doesNotContain(slab[0], slab[1]);
  }

  @Test
  void theBytesAreTheKernels() {
    RawCache cache = victim("ZP");
    long object = cache.allocate();
    assertThat(bytesAt(object - 16, 16)).containsOnly(0xcc);
    assertThat(bytesAt(object + 20, 16)).containsOnly(0xcc);
    for (int round = 0; round < 2; round++) {
      assertThat(bytesAt(object, 19)).containsOnly(0x6b);
      assertThat(bytesAt(object + 19, 1)).containsOnly(0xa5);
      cache.free(round == 0 ? object : 0);
    }
    assertThat(bytesAt(object - 16, 16)).containsOnly(0xbb);
    assertThat(bytesAt(object + 20, 16)).containsOnly(0xbb);
  }

  @Test
  void anOverrunIsReportedInFull() {
    RawCache cache = victim("FZP");
    long object = cache.allocate();
    heap.memory().putShort(object + 21, (short) 0x4141);
    assertThat(report(() -> cache.free(object)))
        .isEqualTo(
            """
            Red zone overwritten (overrun) in cache "victim".
            The live object ADDRESS of 20 bytes has 0x41 at offset 21, expected 0xcc; \
            2 bytes are wrong. Its slab is set aside.
                 -16  cc cc cc cc cc cc cc cc cc cc cc cc cc cc cc cc  ................
                  +0  6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b 6b  kkkkkkkkkkkkkkkk
                 +16  6b 6b 6b a5 cc 41 41 cc cc cc cc cc cc cc cc cc  kkk..AA.........
                                     ^^ ^^
                 +32  cc cc cc cc cc cc cc cc                          ........
            Add the debug letter U to see who allocated and freed it."""
                .replace("ADDRESS", Errors.hex(object)));
  }

  @Test
  void theDamagedSlabIsSetAsideAndTheHeapCarriesOn() {
    RawCache cache = victim("Z");
    long object = cache.allocate();
    long neighbour = cache.allocate();
    heap.memory().putByte(object + 20, (byte) 0);
    report(() -> cache.free(object));
    cache.free(neighbour);
    assertThat(cache.stats().liveObjects()).isZero();
    assertThat(LongStream.generate(cache::allocate).limit(1000)).doesNotContain(object, neighbour);
  }

  @Test
  void anUnderrun() {
    RawCache cache = victim("Z");
    long object = cache.allocate();
    heap.memory().putByte(object - 1, (byte) 7);
    assertThat(report(() -> cache.free(object)))
        .contains("underrun", "0x07 at offset -1, expected 0xcc; 1 byte is");
  }

  @Test
  void anOverrunIntoTheSlackOfABlockOfAnySize() {
    debug("Z");
    for (long size : new long[] {1, 100, 4096, 65_536, 65_537, 3 * MIB + 5}) {
      long block = heap.allocate(size);
      assertThat(heap.usableSize(block)).isEqualTo(size);
      heap.memory().putByte(block + size, (byte) 0);
      assertThat(report(() -> heap.free(block)))
          .contains("(overrun) in cache \"size-", "0x00 at offset " + size + ",");
    }
  }

  @Test
  void anOverrunFoundByReallocateLeavesTheBlockLive() {
    debug("Z");
    long block = heap.allocate(100);
    heap.memory().putByte(block + 100, (byte) 0);
    assertThat(report(() -> heap.reallocate(block, 104)))
        .contains("(overrun) in cache \"size-112\"");
    heap.free(block);
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void aWriteAfterFreeNamesBothStacks() {
    RawCache cache = victim("PU");
    long object = make(cache);
    drop(cache, object);
    heap.memory().putByte(object + 12, (byte) 1);
    assertThat(report(() -> make(cache)))
        .contains(
            "Poison overwritten (use after free) in cache \"victim\"",
            "0x01 at offset 12, expected 0x6b")
        .containsPattern(stack("Allocated", "make"))
        .containsPattern(stack("Freed", "drop"))
        .containsPattern(stack("Found", "make"));
    assertThat(cache.stats().liveObjects()).isZero();
    assertThat(cache.allocate()).isNotEqualTo(object);
  }

  @Test
  void damageIsAlsoFoundByValidateTrimAndClose() {
    debug("ZP");
    for (int finder = 0; finder < 3; finder++) {
      RawCache cache = heap.cache("victim", 20).build();
      long object = cache.allocate();
      cache.free(object);
      heap.memory().putByte(object + 19, (byte) 1);
      List<ThrowingCallable> finders = List.of(heap::validate, heap::trim, cache::close);
      assertThat(report(finders.get(finder))).contains("0x01 at offset 19, expected 0xa5");
      heap.validate();
    }
  }

  @Test
  void aDoubleFreeIsCaughtWhateverWasWrittenSince() {
    RawCache cache = victim("FU");
    long object = make(cache);
    drop(cache, object);
    long poison = heap.memory().getLong(object);
    heap.memory().putLong(object, 0);
    assertThat(report(() -> cache.free(object)))
        .contains("cache \"victim\"", "double free")
        .containsPattern(stack("Allocated", "make"))
        .containsPattern(stack("Freed", "drop"));
    heap.memory().putLong(object, poison);
  }

  @Test
  void ofRacingFreesExactlyOneSucceeds() throws Exception {
    RawCache cache = victim("F");
    long[] objects = LongStream.generate(cache::allocate).limit(500).toArray();
    AtomicInteger caught = new AtomicInteger();
    inParallel(
        2,
        thread -> {
          for (long object : objects) {
            try {
              cache.free(object);
            } catch (HeapCorruptionException e) {
              caught.incrementAndGet();
            }
          }
        });
    assertThat(caught).hasValue(objects.length);
  }

  @Test
  void aFreeToTheWrongCacheIsCaughtEvenIfTheyCouldMerge() {
    debug("FU");
    RawCache first = heap.cache("first", 32).mergeable().build();
    RawCache second = heap.cache("second", 32).mergeable().build();
    long object = make(first);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> second.free(object))
        .withMessageContaining("it belongs to cache \"first\"")
        .withMessageMatching("(?s).*" + stack("Allocated", "make") + ".*");
  }

  @Test
  void aFreeOfAnInteriorAddress() {
    RawCache cache = victim("FZ");
    long object = cache.allocate();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.free(object + 8))
        .withMessageContaining("8 bytes inside the object");
  }

  @Test
  void aLocalCacheReportsAtOnceWithItsCallersFrames() {
    try (LocalCache local = victim("FZU").local()) {
      long object = local.allocate();
      heap.memory().putByte(object + 20, (byte) 0);
      assertThat(report(() -> local.free(object)))
          .containsPattern(stack("Allocated", "aLocalCacheReportsAtOnceWithItsCallersFrames"));
    }
  }

  @Test
  void aStaleViewOfASafeBufferIsTracedToItsOwner() {
    debug("PU");
    SlabBuffer buffer = heap.buffer(40);
    ByteBuffer stale = buffer.asByteBuffer();
    buffer.close();
    stale.put(30, (byte) 1);
    String method = "aStaleViewOfASafeBufferIsTracedToItsOwner";
    assertThat(report(heap::validate))
        .containsPattern(stack("Allocated", method))
        .containsPattern(stack("Freed", method));
  }

  @Test
  void constructedObjectsKeepTheirStateAndTheirRedZones() {
    debug("FZP");
    RawCache cache =
        heap.cache("kept", 16).constructor(object -> heap.memory().putLong(object, 42)).build();
    cache.free(cache.allocate());
    long object = cache.allocate();
    assertThat(heap.memory().getLong(object)).isEqualTo(42);
    heap.memory().putByte(object + 16, (byte) 0);
    assertThat(report(() -> cache.free(object))).contains("(overrun) in cache \"kept\"");
  }

  @Test
  void patternsChooseTheCaches() {
    debug(" z , Order* , size-6? ; -, plain; p ");
    long order = heap.cache("order-book", 64).build().allocate();
    long other = heap.cache("other", 64).build().allocate();
    long plain = heap.cache("plain", 64).build().allocate();
    assertThat(bytesAt(order + 63, 2)).containsExactly(0, 0xcc);
    assertThat(bytesAt(heap.allocate(60) + 59, 2)).containsExactly(0, 0xcc);
    assertThat(bytesAt(other + 62, 2)).containsExactly(0x6b, 0xa5);
    assertThat(bytesAt(plain + 62, 2)).containsExactly(0, 0);
  }

  @Test
  void theSystemPropertyTurnsItOn() {
    System.setProperty("slub4j.options", "debug=z,victim");
    try {
      heap = open(builder().debug("P"));
    } finally {
      System.clearProperty("slub4j.options");
    }
    assertThat(bytesAt(heap.cache("victim", 8).build().allocate() + 8, 1)).containsExactly(0xcc);
  }

  @Test
  void aBadOptionNamesTheBadPartAndTheChoices() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> debug("FZQ"))
        .withMessageContainingAll("\"Q\" is not a debug letter", "Z (red zones)", "A (fail)");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> debug("F,Z"))
        .withMessageContaining("\"Z\" would be a cache's name");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().debug("F").options("bogus").build())
        .withMessageContaining("Unknown option \"bogus\"");
  }

  @Test
  void traceLogsEachCall() {
    RawCache cache = victim("T");
    try (LogCapture log = new LogCapture()) {
      long object = cache.allocate();
      cache.free(object);
      assertThat(log.records())
          .extracting(LogRecord::getMessage)
          .containsExactly(
              "TRACE \"victim\" alloc " + Errors.hex(object) + ", 20 bytes",
              "TRACE \"victim\" free " + Errors.hex(object) + ", 20 bytes");
    }
  }

  private List<Integer> failuresWith(int seed) {
    heap = open(builder().debug("A").options("fail=10%, seed=" + seed));
    List<Integer> failures = new ArrayList<>();
    for (int call = 0; call < 1000; call++) {
      if (heap.tryAllocate(64) == 0) {
        failures.add(call);
      }
    }
    return failures;
  }

  @Test
  void allocationsFailAsTheSeedSays() {
    List<Integer> failures = failuresWith(7);
    assertThat(failures)
        .hasSizeBetween(60, 140)
        .isEqualTo(failuresWith(7))
        .isNotEqualTo(failuresWith(8));
    SplittableRandom reference = new SplittableRandom(7);
    assertThat(failures)
        .isEqualTo(
            IntStream.range(0, 1000)
                .filter(call -> Long.remainderUnsigned(reference.nextLong(), 1_000_000) < 100_000)
                .boxed()
                .toList());
  }

  @Test
  void aFailureOnPurposeSaysSo() {
    heap = open(builder().debug("A,victim").options("fail=100%"));
    assertThatThrownBy(heap.cache("victim", 8).build()::allocate)
        .isInstanceOf(OutOfSlabMemoryException.class)
        .hasMessageContaining("the debug letter A");
    heap.free(heap.allocate(8));
  }

  @Test
  void aShuffledSlabHandsOutEveryObjectInAnotherOrder() {
    heap = open(builder().options("shuffle=on"));
    RawCache cache = heap.cache("shuffled", 64).build();
    long[] objects = LongStream.generate(cache::allocate).limit(256).toArray();
    assertThat(
            IntStream.range(1, 256)
                .filter(i -> Math.abs(objects[i] - objects[i - 1]) == 64)
                .count())
        .isLessThan(32);
    Arrays.sort(objects);
    assertThat(objects).doesNotHaveDuplicates();
  }
}
