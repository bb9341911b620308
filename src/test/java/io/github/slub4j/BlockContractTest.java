package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Blocks of any size. */
class BlockContractTest extends HeapContract {
  @Test
  void reportsWhatItRunsOn() {
    boolean ffm =
        Runtime.version().feature() >= 22 && !"jni".equals(System.getProperty("slub4j.binding"));
    assertThat(heap.engine()).isEqualTo(setup == Setup.JAVA ? Engine.JAVA : Engine.NATIVE);
    assertThat(heap.binding())
        .isEqualTo(setup == Setup.JAVA ? Binding.NONE : ffm ? Binding.FFM : Binding.JNI);
    if (setup != Setup.NATIVE) {
      assertThat(heap.cpuMode()).isEqualTo(CpuMode.LOCKED);
    }
  }

  @Test
  void smallRequestsGetTheFirstClassThatFits() {
    long[] blocks = {heap.allocate(10), heap.allocate(20), heap.allocate(100)};
    assertThat(blocks).doesNotHaveDuplicates();
    assertThat(Arrays.stream(blocks).map(heap::usableSize).toArray()).containsExactly(16, 32, 112);
  }

  @Test
  void eachSizeKeepsItsFill() {
    long[] blocks = new long[257];
    for (int size = 8; size <= 256; size++) {
      blocks[size] = heap.allocate(size);
      heap.memory().fill(blocks[size], size, (byte) size);
      assertThat(blocks[size] % (size > 8 ? 16 : 8)).isZero();
    }
    for (int size = 8; size <= 256; size++) {
      byte[] found = new byte[size];
      heap.memory().getBytes(blocks[size], found, 0, size);
      assertThat(found).containsOnly(size);
      heap.free(blocks[size]);
    }
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void replacingEveryOtherBlockLeavesTheRest() {
    SlabMemory memory = heap.memory();
    for (int round = 0; round < 3; round++) {
      long[] blocks = new long[1000];
      for (int i = 0; i < blocks.length; i++) {
        blocks[i] = heap.allocate(8 + i % 57);
        memory.putLong(blocks[i], i);
      }
      for (int i = 0; i < blocks.length; i += 2) {
        heap.free(blocks[i]);
      }
      for (int i = 0; i < blocks.length; i += 2) {
        blocks[i] = heap.allocate(64 - i % 57);
        memory.putLong(blocks[i], i);
      }
      for (int i = 0; i < blocks.length; i++) {
        assertThat(memory.getLong(blocks[i])).isEqualTo(i);
        heap.free(blocks[i]);
      }
    }
  }

  @Test
  void emptyBlocksAreUniqueAndZeroIsNeverOne() {
    assertThat(new long[] {0, heap.allocate(0), heap.allocate(0)}).doesNotHaveDuplicates();
    heap.free(0);
    assertThat(heap.stats().liveObjects()).isEqualTo(2);
  }

  @Test
  void zeroedBlocksAreZeroEvenWhenReused() {
    for (int size : new int[] {1, 100, 5000, 300_000}) {
      long dirty = heap.allocate(size);
      heap.memory().fill(dirty, size, (byte) -1);
      heap.free(dirty);
      byte[] found = new byte[size];
      heap.memory().getBytes(heap.allocateZeroed(size), found, 0, size);
      assertThat(found).isEqualTo(new byte[size]);
    }
  }

  @Test
  void alignedBlocksAreAligned() {
    for (long alignment = 1; alignment <= 2 * MIB; alignment *= 2) {
      for (long size : new long[] {1, 100, 5000, 100_000}) {
        long block = heap.allocateAligned(size, alignment);
        assertThat(block % alignment).as("%d bytes at %d", size, alignment).isZero();
        assertThat(heap.usableSize(block)).isGreaterThanOrEqualTo(size);
        heap.free(block);
      }
    }
  }

  @Test
  void reallocationKeepsWhatFits() {
    byte[] data = new byte[3 << 20];
    new Random(1).nextBytes(data);
    long block = 0;
    int held = 0;
    for (int size : new int[] {5, 16, 17, 4000, 200_000, data.length, 300_000, 24, 0}) {
      block = heap.reallocate(block, size);
      byte[] kept = new byte[Math.min(held, size)];
      heap.memory().getBytes(block, kept, 0, kept.length);
      assertThat(kept).isEqualTo(Arrays.copyOf(data, kept.length));
      heap.memory().putBytes(block, data, 0, size);
      held = size;
    }
    assertThat(heap.stats().liveObjects()).isEqualTo(1);
  }

  @Test
  void aLargeBlockWastesLessThanAPage() {
    long size = 4 * MIB + 512 * KIB + 1;
    assertThat(heap.usableSize(heap.allocate(size))).isBetween(size, size + 64 * KIB);
  }

  @Test
  void aBlockOverTwoGibibytesWorks() {
    assumeTrue(setup != Setup.JAVA, "The Java engine would commit all of the block.");
    long size = 3200 * MIB;
    long block = heap.allocate(size);
    long boundary = (block + (2L << 30)) & -(1L << 30);
    for (long at : new long[] {block, boundary - 4, block + size - 8}) {
      heap.memory().putLong(at, ~at);
      assertThat(heap.memory().getLong(at)).isEqualTo(~at);
    }
    ByteBuffer view =
        heap.memory().asByteBuffer(block + size - Integer.MAX_VALUE, Integer.MAX_VALUE);
    assertThat(view.getLong(Integer.MAX_VALUE - 8)).isEqualTo(~(block + size - 8));
    heap.free(block);
    assertThat(heap.stats().liveBytes()).isZero();
  }

  @Test
  void aBlockCanNameItsNode() {
    for (int node : heap.nodes()) {
      long block = heap.allocateOnNode(64, node);
      assertThat(heap.stats(node).liveObjects()).isEqualTo(1);
      heap.free(block);
    }
  }
}
