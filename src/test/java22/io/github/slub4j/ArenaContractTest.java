package io.github.slub4j;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.Test;

/** Arena's contract. The JDK's own arenas pass through the same checks, to show them right. */
@SuppressWarnings("restricted")
class ArenaContractTest extends HeapContract {
  private List<Arena> arenas() {
    return List.of(
        Arena.ofConfined(),
        Arena.ofShared(),
        SlabSegments.confinedArena(heap),
        SlabSegments.sharedArena(heap));
  }

  @Test
  void segmentsAreExactAlignedZeroedAndDisjoint() {
    SplittableRandom random = new SplittableRandom(3);
    for (int round = 0; round < 2; round++) {
      for (Arena arena : arenas()) {
        List<MemorySegment> segments = new ArrayList<>();
        for (int i = 0; i < 600; i++) {
          int size = random.nextInt(1 << random.nextInt(15));
          long alignment = 1L << random.nextInt(i % 10 == 0 ? 17 : 7);
          MemorySegment segment = arena.allocate(size, alignment);
          assertThat(segment.isNative()).isTrue();
          assertThat(segment.scope()).isEqualTo(arena.scope());
          assertThat(segment.address()).isNotZero().matches(address -> address % alignment == 0);
          assertThat(segment.mismatch(MemorySegment.ofArray(new byte[size]))).isEqualTo(-1);
          segments.add(segment.fill((byte) -1));
        }
        assertDisjoint(segments);
        arena.close();
      }
      assertThat(heap.stats().liveObjects()).isZero();
    }
  }

  @Test
  void closingEndsSegmentsAndTheArena() {
    for (Arena arena : arenas()) {
      MemorySegment empty = arena.allocate(0);
      MemorySegment text = arena.allocateFrom("slub");
      assertThat(text.getString(0)).isEqualTo("slub");
      assertThatIndexOutOfBoundsException().isThrownBy(() -> text.get(JAVA_BYTE, 5));
      arena.close();
      assertThat(empty.scope().isAlive()).isFalse();
      assertThatIllegalStateException().isThrownBy(() -> text.get(JAVA_BYTE, 0));
      for (int size : new int[] {0, 8, 100_000}) {
        assertThatIllegalStateException().isThrownBy(() -> arena.allocate(size));
      }
      assertThatIllegalStateException().isThrownBy(arena::close);
    }
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void badRequestsAreIllegalArguments() {
    for (Arena arena : arenas()) {
      try (arena) {
        for (long[] bad : new long[][] {{-1, 1}, {8, 0}, {8, 3}, {8, -8}, {8, Long.MIN_VALUE}}) {
          assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(bad[0], bad[1]));
        }
      }
    }
  }

  /** It may find the memory freed: JDK 25's confined arena frees its first segment first. */
  @Test
  void aCleanupActionRunsOnceAndMayThrow() {
    for (Arena arena : arenas()) {
      List<Long> seen = new ArrayList<>();
      arena
          .allocateFrom(JAVA_INT, 42)
          .reinterpret(
              arena,
              segment -> {
                seen.add(segment.byteSize());
                throw new ArithmeticException();
              });
      assertThatExceptionOfType(ArithmeticException.class).isThrownBy(arena::close);
      assertThat(seen).containsExactly(JAVA_INT.byteSize());
    }
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void aConfinedArenaRefusesOtherThreads() throws Exception {
    for (Arena arena : List.of(Arena.ofConfined(), SlabSegments.confinedArena(heap))) {
      MemorySegment segment = arena.allocateFrom(JAVA_LONG, 7);
      List<Runnable> uses =
          List.of(
              () -> arena.allocate(8),
              () -> arena.allocate(100_000),
              () -> segment.get(JAVA_LONG, 0),
              arena::close);
      inParallel(
          uses.size(),
          i -> assertThatExceptionOfType(WrongThreadException.class).isThrownBy(uses.get(i)::run));
      assertThat(segment.get(JAVA_LONG, 0)).isEqualTo(7);
      arena.close();
    }
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void aSharedArenaServesManyThreadsAndAnyMayCloseIt() throws Exception {
    Arena arena = SlabSegments.sharedArena(heap);
    Queue<MemorySegment> segments = new ConcurrentLinkedQueue<>();
    inParallel(
        4,
        thread -> {
          for (int i = 0; i < 5000; i++) {
            segments.add(arena.allocate(24));
          }
        });
    assertDisjoint(new ArrayList<>(segments));
    inParallel(1, thread -> arena.close());
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void aRefusalLeavesTheArenaUsable() {
    try (Arena arena = SlabSegments.confinedArena(open(builder().limit(4 * MIB)))) {
      MemorySegment before = arena.allocateFrom(JAVA_INT, 1);
      assertThatExceptionOfType(OutOfSlabMemoryException.class)
          .isThrownBy(() -> arena.allocate(8 * MIB));
      assertThat(arena.allocate(JAVA_INT).get(JAVA_INT, 0)).isZero();
      assertThat(before.get(JAVA_INT, 0)).isOne();
    }
  }

  @Test
  void theHeapsCloseEndsSharedArenasAndConfinedOnesStaySafe() {
    MemorySegment shared = SlabSegments.sharedArena(heap).allocate(8);
    Arena confined = SlabSegments.confinedArena(heap);
    MemorySegment orphan = confined.allocate(100_000);
    heap.close();
    System.gc();
    assertThatIllegalStateException().isThrownBy(() -> shared.get(JAVA_BYTE, 0));
    assertThatIllegalStateException().isThrownBy(() -> confined.allocate(8));
    assertThatIllegalStateException().isThrownBy(() -> SlabSegments.confinedArena(heap));
    assertThatIllegalStateException().isThrownBy(() -> SlabSegments.sharedArena(heap));
    assertThat(orphan.fill((byte) 1).get(JAVA_BYTE, 99_999)).isOne();
    confined.close();
  }

  private static void assertDisjoint(List<MemorySegment> segments) {
    segments.removeIf(segment -> segment.byteSize() == 0);
    segments.sort(Comparator.comparingLong(MemorySegment::address));
    for (int i = 1; i < segments.size(); i++) {
      assertThat(segments.get(i - 1).asOverlappingSlice(segments.get(i))).isEmpty();
    }
  }
}
