package io.github.slub4j;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Access by address. */
class MemoryContractTest extends HeapContract {
  @Test
  void everyTypeRoundTripsAtAnyAlignment() {
    SlabMemory memory = heap.memory();
    long at = heap.allocate(64) + 1;
    memory.putByte(at, (byte) -2);
    memory.putShort(at + 1, (short) -3);
    memory.putChar(at + 3, '€');
    memory.putInt(at + 5, -5);
    memory.putLong(at + 9, Long.MIN_VALUE + 6);
    memory.putFloat(at + 17, 7.5f);
    memory.putDouble(at + 21, -8.25);
    assertThat(memory.getByte(at)).isEqualTo((byte) -2);
    assertThat(memory.getShort(at + 1)).isEqualTo((short) -3);
    assertThat(memory.getChar(at + 3)).isEqualTo('€');
    assertThat(memory.getInt(at + 5)).isEqualTo(-5);
    assertThat(memory.getLong(at + 9)).isEqualTo(Long.MIN_VALUE + 6);
    assertThat(memory.getFloat(at + 17)).isEqualTo(7.5f);
    assertThat(memory.getDouble(at + 21)).isEqualTo(-8.25);
    byte[] bytes = new byte[4];
    memory.getBytes(at + 5, bytes, 0, 4);
    assertThat(ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder()).getInt()).isEqualTo(-5);
  }

  @Test
  void copyAndFillAgreeWithAnArray() {
    Random random = new Random(2);
    byte[] model = new byte[20_000];
    byte[] found = new byte[model.length];
    long block = heap.allocate(model.length);
    for (int i = 0; i < 200; i++) {
      random.nextBytes(model);
      heap.memory().putBytes(block, model, 0, model.length);
      int length = random.nextInt(i % 2 == 0 ? 300 : 15_000);
      int from = random.nextInt(5000);
      int to = random.nextInt(5000);
      if (i % 3 == 0) {
        heap.memory().fill(block + to, length, (byte) i);
        Arrays.fill(model, to, to + length, (byte) i);
      } else {
        heap.memory().copy(block + from, block + to, length);
        System.arraycopy(model, from, model, to, length);
      }
      heap.memory().getBytes(block, found, 0, found.length);
      assertThat(found).isEqualTo(model);
    }
  }

  @Test
  void aViewGoesThroughAChannel(@TempDir Path folder) throws IOException {
    long block = heap.allocate(5);
    heap.memory().putBytes(block, "hello".getBytes(UTF_8), 0, 5);
    Path file = folder.resolve("out");
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      channel.write(heap.memory().asByteBuffer(block, 5));
    }
    assertThat(file).hasContent("hello");
  }

  @Test
  void aRangeThatLeavesTheHeapWritesNothing() {
    SlabMemory memory = heap.memory();
    long block = heap.allocateZeroed(64);
    assertThatIllegalArgumentException().isThrownBy(() -> memory.getLong(0));
    assertThatIllegalArgumentException().isThrownBy(() -> memory.fill(block, 1L << 40, (byte) 1));
    assertThatIllegalArgumentException().isThrownBy(() -> memory.fill(block, -1, (byte) 1));
    assertThatIllegalArgumentException().isThrownBy(() -> memory.copy(8, block, 8));
    assertThatIllegalArgumentException().isThrownBy(() -> memory.asByteBuffer(block, -1));
    assertThatThrownBy(() -> memory.putBytes(block, new byte[] {1}, 0, 2))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(memory.getLong(block)).isZero();
  }

  @Test
  void aViewThatOutlivesItsHeapCannotKillTheJvm() {
    ByteBuffer view = heap.memory().asByteBuffer(heap.allocate(MIB), (int) MIB);
    heap.close();
    view.putLong(4096, 42);
    assertThat(view.getLong(4096)).isEqualTo(42);
  }
}
