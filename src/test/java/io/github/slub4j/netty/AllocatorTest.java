package io.github.slub4j.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.Engine;
import io.github.slub4j.HeapContract;
import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.Patience;
import io.github.slub4j.SlabAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.DefaultEventLoop;
import io.netty.util.IllegalReferenceCountException;
import io.netty.util.ResourceLeakDetector;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Lifetimes, limits, metrics and event loops. */
class AllocatorTest extends HeapContract {
  private final DefaultEventLoop loop = new DefaultEventLoop();
  private SlabByteBufAllocator allocator;

  @BeforeEach
  void createAllocator() {
    allocator = new SlabByteBufAllocator(heap);
  }

  @AfterEach
  void endLoop() throws InterruptedException {
    loop.shutdownGracefully(0, Patience.SECONDS, TimeUnit.SECONDS).sync();
  }

  @Test
  void eachSizeGetsTheSmallestClassThatHoldsIt() {
    for (int size = 0; size <= SizeClasses.LARGEST; size++) {
      int sizeClass = SizeClasses.of(size);
      int smaller = sizeClass == 0 ? -1 : SizeClasses.size(sizeClass - 1);
      assertThat(size).isBetween(smaller + 1, SizeClasses.size(sizeClass));
    }
  }

  @Test
  void theLastReleaseFreesAndNoViewReachesTheNextOwner() {
    ByteBuf buffer = allocator.buffer(64).writeLong(7);
    ByteBuf slice = buffer.retainedSlice();
    assertThat(buffer.release()).isFalse();
    assertThat(slice.getLong(0)).isEqualTo(7);
    assertThat(slice.release()).isTrue();
    assertThat(heap.stats().liveObjects()).isZero();

    ByteBuf next = allocator.buffer(64).writeLong(8);
    for (ByteBuf stale : List.of(buffer, slice)) {
      assertThatThrownBy(() -> stale.setLong(0, 9))
          .isInstanceOf(IllegalReferenceCountException.class);
      assertThatThrownBy(stale::release).isInstanceOf(IllegalReferenceCountException.class);
      assertThatThrownBy(stale::retain).isInstanceOf(IllegalReferenceCountException.class);
    }
    assertThat(next.readLong()).isEqualTo(8);
    next.release();
  }

  @Test
  void aSliceFromBeforeAShrinkCannotLeaveTheBlock() {
    ByteBuf buffer = allocator.buffer(1 << 20);
    ByteBuf slice = buffer.slice(500_000, 100);
    buffer.capacity(16);
    assertThatIndexOutOfBoundsException().isThrownBy(() -> slice.setLong(0, 1));
    buffer.release();
  }

  @Test
  void aRefusedGrowthLosesNothing() {
    SlabAllocator small = open(builder().limit(8 * MIB));
    for (int size : new int[] {64, 1 << 20}) {
      ByteBuf buffer = new SlabByteBufAllocator(small).buffer(size).writeLong(7);
      assertThatThrownBy(() -> buffer.capacity(16 << 20))
          .isInstanceOf(OutOfMemoryError.class)
          .hasMessageContaining("limit of 8 MiB")
          .hasCauseInstanceOf(OutOfSlabMemoryException.class);
      assertThat(buffer.capacity()).isEqualTo(size);
      assertThat(buffer.readLong()).isEqualTo(7);
      buffer.release();
    }
  }

  @Test
  void theRedZoneStartsAtTheCapacity() {
    SlabAllocator checked = open(builder().debug("FZPU,netty-*"));
    SlabByteBufAllocator strict = new SlabByteBufAllocator(checked);
    assumeTrue(checked.engine() == Engine.NATIVE, "only real addresses can be written to");
    for (int capacity : new int[] {100, 97, 105}) {
      ByteBuf buffer = strict.directBuffer(100).capacity(capacity);
      checked.memory().putByte(buffer.memoryAddress() + capacity, (byte) 1);
      assertThatThrownBy(buffer::release).isInstanceOf(HeapCorruptionException.class);
    }
  }

  @Test
  void metricsFollowBothKindsOfBuffer() {
    ByteBuf direct = allocator.directBuffer(4 << 20);
    ByteBuf array = allocator.heapBuffer(100).capacity(1000);
    assertThat(allocator.metric().usedDirectMemory()).isBetween(4 * MIB, 5 * MIB);
    assertThat(allocator.metric().usedHeapMemory()).isGreaterThanOrEqualTo(1000);
    direct.release();
    array.release();
    heap.trim();
    assertThat(allocator.metric().usedDirectMemory()).isZero();
  }

  @Test
  void filesAreWrittenAndReadInPlace(@TempDir Path folder) throws IOException {
    ByteBuf out = allocator.buffer().writeLong(1).writeLong(2);
    ByteBuf in = allocator.buffer();
    try (FileChannel file =
        FileChannel.open(
            folder.resolve("file"),
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      out.readBytes(file, 8);
      out.readBytes(file, 8, 8);
      in.writeBytes(file, 8);
      in.writeBytes(file, 0, 8);
    }
    assertThat(List.of(in.readLong(), in.readLong())).containsExactly(2L, 1L);
    out.release();
    in.release();
  }

  @Test
  void whatALoopKeepsIsNotLiveAndGoesBackWhenIdle() throws Exception {
    SlabAllocator quick = open(builder().decay(Duration.ofMillis(40)));
    SlabByteBufAllocator quickAllocator = new SlabByteBufAllocator(quick);
    loop.submit(() -> quickAllocator.buffer(256).release()).get();
    assertThat(quick.stats().liveObjects()).isZero();
    await("the idle loop holds nothing", () -> quick.stats().heldBytes() == 0);
  }

  @Test
  void noLoopsBatchCausesARefusal() throws Exception {
    SlabAllocator small = open(builder().limit(16 * MIB).noDecay());
    SlabByteBufAllocator limited = new SlabByteBufAllocator(small);
    List<DefaultEventLoop> loops = Stream.generate(DefaultEventLoop::new).limit(32).toList();
    try {
      for (DefaultEventLoop each : loops) {
        for (int size = 64; size <= 64 * KIB; size *= 2) {
          int capacity = size;
          each.submit(() -> limited.buffer(capacity).release()).get();
        }
      }
      assertThat(small.stats().liveObjects()).isZero();
      assertThat(limited.buffer((int) (16 * MIB)).release()).isTrue();
    } finally {
      for (DefaultEventLoop each : loops) {
        each.shutdownGracefully(0, Patience.SECONDS, TimeUnit.SECONDS).sync();
      }
    }
  }

  @Test
  void buffersMoveBetweenThreadsAndOutliveTheirLoop() throws Exception {
    ByteBuf early = allocator.buffer(64);
    ByteBuf late = loop.submit(() -> allocator.buffer(64).writeLong(7)).get();
    assertThat(loop.submit(() -> early.release()).get()).isTrue();
    endLoop();
    assertThat(late.capacity(5000).readLong()).isEqualTo(7);
    late.release();
    await("nothing is live", () -> heap.stats().liveObjects() == 0);
  }

  @Test
  void aLoopGivesItsBatchesBackBeforeItIsRefused() throws Exception {
    SlabAllocator small = open(builder().limit(8 * MIB));
    SlabByteBufAllocator limited = new SlabByteBufAllocator(small);
    Callable<Long> task =
        () -> {
          for (int size = 16; size <= SizeClasses.LARGEST; size += size / 4) {
            limited.buffer(size).release();
          }
          limited.buffer(7 << 20).release();
          return small.stats().liveObjects();
        };
    assertThat(loop.submit(task).get()).isZero();
  }

  @Test
  void releasingAfterTheHeapClosedIsHarmless() throws Exception {
    List<ByteBuf> buffers = new ArrayList<>(List.of(allocator.buffer(1 << 20), allocator.buffer()));
    buffers.add(loop.submit(() -> allocator.buffer()).get());
    heap.close();
    for (ByteBuf buffer : buffers) {
      assertThatThrownBy(() -> buffer.getLong(0)).isInstanceOf(IllegalStateException.class);
      assertThat(loop.submit(() -> buffer.release()).get()).isTrue();
    }
    assertThat(allocator.metric().usedDirectMemory()).isZero();
  }

  @Test
  void nettyReportsALeak() throws InterruptedException {
    Queue<String> leaks = new ConcurrentLinkedQueue<>();
    ResourceLeakDetector.Level level = ResourceLeakDetector.getLevel();
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.PARANOID);
    ByteBufUtil.setLeakListener((type, records) -> leaks.add(records));
    String hint = "forgotten on " + setup;
    try {
      allocator.buffer().touch(hint);
      await(
          "the leak is reported",
          () -> {
            System.gc();
            allocator.buffer().release();
            return leaks.stream().anyMatch(records -> records.contains(hint));
          });
    } finally {
      ByteBufUtil.setLeakListener(null);
      ResourceLeakDetector.setLevel(level);
    }
  }
}
