package io.github.slub4j;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Buffers and their {@code ByteBuffer} views. */
class BufferContractTest extends HeapContract {
  @Test
  void everySizeIsZeroedThoughItsMemoryWasDirty() {
    IntStream larger = IntStream.of(1500, 8191, 8192, 8193, 70_000, 3 << 20);
    for (int size : IntStream.concat(IntStream.range(0, 300), larger).toArray()) {
      byte[] dirtyBytes = new byte[size];
      Arrays.fill(dirtyBytes, (byte) -1);
      for (int round = 0; round < 3; round++) {
        try (SlabBuffer buffer = heap.buffer(size)) {
          assertThat(Arrays.mismatch(bytes(buffer), new byte[size]))
              .as("size %d", size)
              .isEqualTo(-1);
          buffer.putBytes(0, dirtyBytes);
        }
      }
    }
  }

  @Test
  void uninitializedBuffersOfEverySizeHaveBytesOfTheirOwnAndEveryCheck() {
    for (int size : new int[] {0, 1, 7, 64, 1500, 8193, 32 << 10, (32 << 10) + 1, 3 << 20}) {
      SlabBuffer first = heap.uninitializedBuffer(size);
      try (SlabBuffer second = heap.tryUninitializedBuffer(size)) {
        first.fill(0, size, (byte) 1);
        second.fill(0, size, (byte) 2);
        assertThat(first.size()).isEqualTo(size);
        assertThat(first.asByteBuffer().mismatch(second.asByteBuffer()))
            .isEqualTo(size > 0 ? 0 : -1);
        assertThatIndexOutOfBoundsException().isThrownBy(() -> first.getByte(size));
      }
      first.close();
      assertThatIllegalStateException().isThrownBy(() -> first.getByte(0));
      assertThatIllegalStateException().isThrownBy(first::close);
    }
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void anUninitializedBufferIsNotClearedButAZeroedOneAfterItIs() {
    SlabAllocator still = open(builder().noDecay());
    List<SlabBuffer> used = Stream.generate(() -> still.buffer(1500)).limit(200).toList();
    used.forEach(buffer -> buffer.fill(0, 1500, (byte) 7));
    used.forEach(SlabBuffer::close);
    used = Stream.generate(() -> still.uninitializedBuffer(1500)).limit(200).toList();
    assertThat(used).anyMatch(buffer -> buffer.getByte(1499) == 7);
    used.forEach(SlabBuffer::close);
    assertThat(Stream.generate(() -> still.buffer(1500)).limit(200))
        .allMatch(buffer -> Arrays.equals(bytes(buffer), new byte[1500]));
  }

  @Test
  void anUninitializedBufferIsPoisonedUnderTheLetterP() {
    SlabAllocator poisoned = open(builder().debug("P"));
    for (int size : new int[] {20, 1500, 20_000, 70_000, 3 << 20}) {
      for (int round = 0; round < 2; round++) {
        try (SlabBuffer buffer = poisoned.uninitializedBuffer(size)) {
          byte[] poison = new byte[size - 1]; // the last byte may be another
          Arrays.fill(poison, (byte) 0x6b);
          assertThat(Arrays.mismatch(bytes(buffer), poison))
              .as("size %d", size)
              .isEqualTo(size - 1);
          buffer.fill(0, size, (byte) 1);
        }
      }
    }
  }

  @Test
  void anUninitializedBufferIsRefusedAsAZeroedOneIs() {
    SlabAllocator small = open(builder().limit(4 * MIB));
    assertThatIllegalArgumentException().isThrownBy(() -> small.uninitializedBuffer(-1));
    assertThatIllegalArgumentException().isThrownBy(() -> small.tryUninitializedBuffer(-1));
    assertThat(small.tryUninitializedBuffer(5 << 20)).isNull();
    long count =
        Stream.generate(() -> small.tryUninitializedBuffer(16 << 10))
            .takeWhile(buffer -> buffer != null)
            .count();
    assertThat(count).isEqualTo(4 * MIB / (16 << 10));
    assertThatExceptionOfType(OutOfSlabMemoryException.class)
        .isThrownBy(() -> small.uninitializedBuffer(16 << 10));
    assertThat(small.stats().liveObjects()).isEqualTo(count);
  }

  @Test
  void zeroingWritesNothingOutsideItsRange() {
    for (int length : IntStream.concat(IntStream.range(0, 200), IntStream.of(20_001)).toArray()) {
      byte[] bytes = new byte[length + 16];
      Arrays.fill(bytes, (byte) 1);
      byte[] expected = bytes.clone();
      Arrays.fill(expected, 8, 8 + length, (byte) 0);
      try (SlabBuffer buffer = heap.buffer(bytes.length)) {
        buffer.putBytes(0, bytes);
        heap.memory().window(buffer.address, 8).clear(buffer.address + 8, length);
        buffer.getBytes(0, bytes);
      }
      assertThat(bytes).isEqualTo(expected);
    }
  }

  @Test
  void typedAccessAtAnyOffsetAgreesWithAByteBuffer() {
    ByteBuffer expected = ByteBuffer.allocate(29).order(ByteOrder.nativeOrder());
    expected.put((byte) -1).putLong(-2).putShort((short) -3).putInt(-4).putChar('x');
    expected.putDouble(0.5).putFloat(1.5f).flip();
    try (SlabBuffer buffer = heap.buffer(29)) {
      buffer.putFloat(25, 1.5f);
      buffer.putDouble(17, 0.5);
      buffer.putChar(15, 'x');
      buffer.putInt(11, -4);
      buffer.putShort(9, (short) -3);
      buffer.putLong(1, -2);
      buffer.putByte(0, (byte) -1);
      assertThat(buffer.asByteBuffer()).isEqualTo(expected);
      assertThat(buffer.asByteBuffer().getLong(1)).isEqualTo(-2);
      assertThat(
              List.<Object>of(
                  buffer.getByte(0),
                  buffer.getLong(1),
                  buffer.getShort(9),
                  buffer.getInt(11),
                  buffer.getChar(15),
                  buffer.getDouble(17),
                  buffer.getFloat(25)))
          .containsExactly((byte) -1, -2L, (short) -3, -4, 'x', 0.5, 1.5f);
    }
  }

  @Test
  void bulkCopiesTakeRangesAndMayOverlap() {
    try (SlabBuffer buffer = heap.buffer(6);
        SlabBuffer other = open(builder()).buffer(3)) {
      buffer.putBytes(1, new byte[] {9, 1, 2, 3, 9}, 1, 3);
      buffer.putBytes(2, buffer, 1, 3);
      assertThat(bytes(buffer)).containsExactly(0, 1, 1, 2, 3, 0);
      other.putBytes(1, buffer, 3, 2);
      byte[] target = {7, 7, 7, 7};
      other.getBytes(1, target, 1, 2);
      assertThat(target).containsExactly(7, 2, 3, 7);
    }
  }

  @Test
  void anAccessOutOfBoundsChangesNothing() {
    byte[] ones = {1, 1, 1, 1};
    try (SlabBuffer buffer = heap.buffer(10)) {
      for (Runnable access :
          List.<Runnable>of(
              () -> buffer.getByte(-1),
              () -> buffer.putByte(10, (byte) 1),
              () -> buffer.putShort(9, (short) -1),
              () -> buffer.putChar(9, 'x'),
              () -> buffer.putInt(7, -1),
              () -> buffer.putFloat(7, -1),
              () -> buffer.putLong(3, -1),
              () -> buffer.putDouble(3, -1),
              () -> buffer.getLong(Integer.MAX_VALUE - 3),
              () -> buffer.putBytes(7, ones),
              () -> buffer.putBytes(0, ones, 2, 3),
              () -> buffer.putBytes(0, ones, 0, -1),
              () -> buffer.getBytes(7, ones),
              () -> buffer.putBytes(0, buffer, 5, 6),
              () -> buffer.asByteBuffer().put(10, (byte) 1))) {
        assertThatIndexOutOfBoundsException().isThrownBy(access::run);
      }
      assertThat(bytes(buffer)).containsOnly(0);
      assertThat(ones).containsOnly(1);
    }
  }

  @Test
  void aBadOrRefusedSizeThrowsAndLeaksNothing() {
    assertThatIllegalArgumentException().isThrownBy(() -> heap.buffer(-1));
    SlabAllocator small = open(builder().limit(4 * MIB));
    for (int size : new int[] {5 << 20, Integer.MAX_VALUE}) {
      assertThatExceptionOfType(OutOfSlabMemoryException.class)
          .isThrownBy(() -> small.buffer(size));
    }
    small.buffer(100).close();
    assertThat(small.stats().liveObjects()).isZero();
  }

  @Test
  void theLargestBufferWorksAtBothEnds() {
    assumeTrue(setup != Setup.JAVA, "the Java engine would touch all 2 GiB");
    try (SlabBuffer buffer = heap.buffer(Integer.MAX_VALUE)) {
      buffer.putLong(Integer.MAX_VALUE - 8, 5);
      assertThat(buffer.asByteBuffer().getLong(Integer.MAX_VALUE - 8)).isEqualTo(5);
      assertThat(heap.memory().getLong(buffer.address() + Integer.MAX_VALUE - 8)).isEqualTo(5);
      assertThat(buffer.getLong(0)).isZero();
    }
  }

  @Test
  void useAfterCloseThrowsThoughTheMemoryIsReused() {
    SlabBuffer old = heap.buffer(64);
    old.close();
    List<SlabBuffer> live = Stream.generate(() -> heap.buffer(64)).limit(5000).toList();
    assertThat(live).anyMatch(buffer -> buffer.address == old.address);
    assertClosed(old, "the buffer has been freed");
    assertThatIllegalStateException().isThrownBy(() -> live.get(0).putBytes(0, old, 0, 8));
    assertThat(heap.stats().liveObjects()).isEqualTo(live.size());

    live.stream().skip(1).forEach(SlabBuffer::close);
    heap.close();
    assertClosed(live.get(0), "The heap is closed");
    assertThatIllegalStateException().isThrownBy(() -> heap.buffer(64));
  }

  @Test
  void fileAndSocketChannelsUseTheMemoryItself(@TempDir Path folder) throws IOException {
    byte[] data = new byte[3000];
    new SplittableRandom(1).nextBytes(data);
    Path path = folder.resolve("data");
    InetSocketAddress loopback = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try (SlabBuffer first = heap.buffer(data.length);
        SlabBuffer second = heap.buffer(data.length);
        SlabBuffer third = heap.buffer(data.length);
        FileChannel file = FileChannel.open(path, CREATE, READ, WRITE);
        ServerSocketChannel server = ServerSocketChannel.open().bind(loopback);
        SocketChannel client = SocketChannel.open(server.getLocalAddress());
        SocketChannel accepted = server.accept()) {
      ByteBuffer early = first.asByteBuffer();
      assertThat(early.isDirect()).isTrue();
      first.putBytes(0, data);
      assertThat(file.write(early)).isEqualTo(data.length);
      assertThat(file.read(second.asByteBuffer(), 0)).isEqualTo(data.length);
      assertThat(client.write(second.asByteBuffer())).isEqualTo(data.length);
      for (ByteBuffer rest = third.asByteBuffer(); rest.hasRemaining(); ) {
        assertThat(accepted.read(rest)).isPositive();
      }
      assertThat(Files.readAllBytes(path)).isEqualTo(data);
      assertThat(bytes(third)).isEqualTo(data);
    }
  }

  @Test
  void staleViewsCannotKillTheJvm() {
    String engine = setup == Setup.JAVA ? "JAVA" : "NATIVE";
    Jvm.Result result =
        Jvm.of(StaleWriter.class).run(engine, setup == Setup.NATIVE_LOCKED ? "cpu=locked" : "");
    assertThat(result.status()).as(result.out() + result.err()).isZero();
    assertThat(result.out()).contains("survived");
  }

  /** Scribbles through stale views at each stage of their memory's life. */
  static final class StaleWriter {
    private static final int[] SIZES = {8, 64, 1500, 20_000, 300_000};
    private static final List<ByteBuffer> STALE = new ArrayList<>();

    public static void main(String[] args) {
      for (int round = 0; round < 3; round++) {
        SlabAllocator heap =
            SlabAllocator.builder().engine(Engine.valueOf(args[0])).options(args[1]).build();
        for (int step = 0; step < 3; step++) {
          tolerate(() -> churn(heap));
          scribble();
          tolerate(heap::trim);
          scribble();
          tolerate(heap::validate);
        }
        tolerate(heap::close);
        scribble();
        System.gc();
      }
      scribble();
      System.out.println("survived with " + STALE.size() + " views");
    }

    private static void churn(SlabAllocator heap) {
      List<SlabBuffer> buffers = new ArrayList<>();
      for (int i = 0; i < 2000; i++) {
        buffers.add(heap.buffer(SIZES[i < 20 ? i % SIZES.length : i % 3]));
      }
      for (int i = 0; i < buffers.size(); i++) {
        STALE.add(buffers.get(i).asByteBuffer());
        // Some stay, so that slabs with damaged freelists stay too.
        if (i % 7 != 0) {
          buffers.get(i).close();
        }
      }
    }

    private static void scribble() {
      byte[] junk = new byte[SIZES[SIZES.length - 1]];
      new SplittableRandom(STALE.size()).nextBytes(junk);
      STALE.forEach(view -> view.put(0, junk, 0, view.capacity()));
    }

    private static void tolerate(Runnable work) {
      try {
        work.run();
      } catch (HeapCorruptionException reported) {
        System.out.println("reported");
      }
    }
  }

  private static void assertClosed(SlabBuffer buffer, String message) {
    assertThat(buffer.isOpen()).isFalse();
    for (Runnable use :
        List.<Runnable>of(
            () -> buffer.getLong(0),
            () -> buffer.putLong(0, 1),
            () -> bytes(buffer),
            buffer::asByteBuffer,
            buffer::address,
            buffer::close)) {
      assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining(message);
    }
  }

  private static byte[] bytes(SlabBuffer buffer) {
    byte[] bytes = new byte[buffer.size()];
    buffer.getBytes(0, bytes);
    return bytes;
  }
}
