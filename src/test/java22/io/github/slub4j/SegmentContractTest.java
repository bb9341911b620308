package io.github.slub4j;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Phaser;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Segment views, and caches from a layout. */
@SuppressWarnings("restricted")
class SegmentContractTest extends HeapContract {
  private static final MemoryLayout LINE =
      MemoryLayout.sequenceLayout(8, JAVA_LONG).withByteAlignment(64);

  @Test
  void aViewSharesTheMemoryAndEndsWithItsBuffer() throws Exception {
    SlabBuffer buffer = heap.buffer(20);
    MemorySegment view = SlabSegments.view(buffer);
    assertThat(SlabSegments.view(buffer)).isSameAs(view);
    assertThat(view.byteSize()).isEqualTo(20);
    inParallel(1, thread -> view.set(JAVA_INT, 16, 5));
    assertThat(buffer.getInt(16)).isEqualTo(5);

    ByteBuffer checked = view.asByteBuffer();
    inParallel(1, thread -> buffer.close());
    assertThatIllegalStateException().isThrownBy(() -> view.get(JAVA_INT, 0));
    assertThatIllegalStateException().isThrownBy(checked::get);
    assertThatIllegalStateException().isThrownBy(() -> SlabSegments.view(buffer));
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void aViewEndsWithItsHandleCacheOrHeap() {
    for (int level = 0; level < 3; level++) {
      SlabCache<Point> cache = heap.cache("point", Point.TYPE).build();
      Handle<Point> handle = cache.allocate();
      handle.get().y(3);
      MemorySegment view = SlabSegments.view(handle);
      assertThat(view.get(JAVA_INT, Point.Y.offset())).isEqualTo(3);
      List.<Runnable>of(handle::close, cache::close, heap::close).get(level).run();
      assertThatIllegalStateException().isThrownBy(() -> view.get(JAVA_INT, 0));
    }
  }

  @Test
  void aViewMadeDuringACloseDoesNotOutliveIt() throws Exception {
    List<SlabBuffer> buffers = Stream.generate(() -> heap.buffer(8)).limit(300).toList();
    List<MemorySegment> views = new ArrayList<>(List.of(SlabSegments.view(buffers.get(0))));
    Phaser together = new Phaser(2);
    inParallel(
        2,
        thread -> {
          for (SlabBuffer buffer : buffers) {
            together.arriveAndAwaitAdvance();
            if (thread == 0) {
              buffer.close();
            } else {
              Throwable refusal = catchThrowable(() -> views.add(SlabSegments.view(buffer)));
              if (refusal != null) {
                assertThat(refusal).isInstanceOf(IllegalStateException.class);
              }
            }
          }
        });
    assertThat(views).noneMatch(view -> view.scope().isAlive());
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void nothingIsFreedWhileANativeCallUsesTheView() throws Throwable {
    SlabCache<Point> cache = heap.cache("point", Point.TYPE).build();
    Handle<Point> handle = cache.allocate();
    handle.get().x(9);
    List<Throwable> refusals = new ArrayList<>();
    duringNativeCall(
        SlabSegments.view(handle),
        () -> {
          refusals.add(catchThrowable(handle::close));
          refusals.add(catchThrowable(cache::close));
          refusals.add(catchThrowable(heap::close));
        });
    assertThat(refusals)
        .hasSize(3)
        .allSatisfy(
            refusal ->
                assertThat(refusal)
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContaining("a native call"));
    assertThat(handle.get().x()).isEqualTo(9);
    handle.close();
    assertThat(cache.stats().liveObjects()).isZero();
  }

  @Test
  void aLayoutGivesACacheOfZeroedAlignedSegments() {
    SlabCache<?> lines = heap.cache("line", SlabSegments.type(LINE)).build();
    for (int round = 0; round < 2; round++) {
      MemorySegment line = MemorySegment.NULL;
      try (Arena arena = Arena.ofConfined()) {
        for (int i = 0; i < 200; i++) {
          line = SlabSegments.allocate(lines, arena);
          assertThat(line.address() % 64).isZero();
          assertThat(line.toArray(JAVA_LONG)).hasSize(8).containsOnly(0);
          line.fill((byte) -1);
        }
        assertThat(lines.stats().liveObjects()).isEqualTo(200);
      }
      assertThat(line.scope().isAlive()).isFalse();
      assertThat(lines.stats().liveObjects()).isZero();
    }
    try (Handle<?> handle = lines.allocate()) {
      assertThat(SlabSegments.view(handle).byteSize()).isEqualTo(LINE.byteSize());
    }
  }

  @Test
  void aBadLayoutOrArenaLeaksNothing() {
    for (long count : new long[] {0, 1L << 40}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> SlabSegments.type(MemoryLayout.sequenceLayout(count, JAVA_INT)));
    }
    SlabCache<?> lines = heap.cache("line", SlabSegments.type(LINE)).build();
    Arena closed = Arena.ofConfined();
    closed.close();
    assertThatIllegalStateException().isThrownBy(() -> SlabSegments.allocate(lines, closed));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SlabSegments.allocate(lines, Arena.global()))
        .withMessageContaining("global");
    assertThat(lines.stats().liveObjects()).isZero();
  }

  @Test
  void anArenaMayCloseAfterTheCacheOfItsSegments() {
    SlabCache<?> lines = heap.cache("line", SlabSegments.type(LINE)).build();
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment orphan = SlabSegments.allocate(lines, arena);
      lines.close();
      assertThat(orphan.fill((byte) -1).get(JAVA_LONG, 0)).isEqualTo(-1);
    }
  }

  /** Runs the action from the comparison of libc's qsort, which holds the segment meanwhile. */
  private static void duringNativeCall(MemorySegment segment, Runnable action) throws Throwable {
    Linker linker = Linker.nativeLinker();
    MethodHandle qsort =
        linker.downcallHandle(
            linker.defaultLookup().find("qsort").orElseThrow(),
            FunctionDescriptor.ofVoid(ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS));
    MethodHandle run =
        MethodHandles.lookup()
            .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
            .bindTo(action);
    MethodHandle inOrder =
        MethodHandles.filterReturnValue(run, MethodHandles.constant(int.class, -1));
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment comparison =
          linker.upcallStub(
              MethodHandles.dropArguments(inOrder, 0, MemorySegment.class, MemorySegment.class),
              FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS),
              arena);
      qsort.invokeExact(segment, 2L, 8L, comparison);
    }
  }
}
