package io.github.slub4j.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.SlabAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.compression.JdkZlibDecoder;
import io.netty.handler.codec.compression.JdkZlibEncoder;
import io.netty.handler.codec.compression.ZlibWrapper;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Buffers backed by arrays, which the JDK's TLS and gzip ask for. */
class ArrayBufferTest {
  private final SlabAllocator heap = SlabAllocator.create();
  private final SlabByteBufAllocator allocator = new SlabByteBufAllocator(heap);

  @AfterEach
  void closeHeap() {
    heap.close();
  }

  @Test
  void bytesTakenWithoutACopyOutliveTheirBuffer() {
    for (int size = 1; size <= 1 << 17; size += size < 256 ? 1 : Integer.highestOneBit(size) / 4) {
      ByteBuf first = allocator.heapBuffer(size, size).writeZero(size).setByte(0, 1);
      byte[] taken = ByteBufUtil.getBytes(first, 0, size, false);
      first.release();
      allocator.heapBuffer(size, size).setByte(0, 2).release();
      assertThat(taken[0]).as("%d bytes", size).isOne();
    }
  }

  @Test
  void largeArraysAreUsedAgain() {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    allocator.heapBuffer(1 << 20).release();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 100; i++) {
      allocator.heapBuffer(1 << 20).release();
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(8 << 20);
  }

  @Test
  void theAllocatorOfAnArrayBufferGivesDirectOnesFromTheHeap() {
    ByteBuf array = allocator.heapBuffer(100);
    ByteBuf direct = array.alloc().directBuffer(100);
    assertThat(heap.stats().liveObjects()).isOne();
    assertThat(array.alloc().isDirectBufferPooled()).isTrue();
    direct.release();
    array.release();
  }

  @Test
  void gzipAndBuffersOfATlsPacketMakeAboutAsMuchGarbageAsWithNettysPool() {
    assertThat(garbage(allocator)).isLessThan(garbage(PooledByteBufAllocator.DEFAULT) + 1500);
  }

  /** For each round trip. */
  private static long garbage(ByteBufAllocator subject) {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    EmbeddedChannel channel =
        new EmbeddedChannel(
            new JdkZlibEncoder(ZlibWrapper.GZIP), new JdkZlibDecoder(ZlibWrapper.GZIP, 0));
    channel.config().setAllocator(subject);
    byte[] message = new byte[100];
    long before = 0;
    for (int i = 0; i < 3000; i++) {
      before = i == 1000 ? threads.getCurrentThreadAllocatedBytes() : before;
      subject.heapBuffer(16_709).release();
      channel.writeOutbound(subject.directBuffer(100).writeBytes(message));
      channel.writeInbound(channel.<ByteBuf>readOutbound());
      channel.releaseInbound();
    }
    long bytes = threads.getCurrentThreadAllocatedBytes() - before;
    channel.finishAndReleaseAll();
    return bytes / 2000;
  }
}
