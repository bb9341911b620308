package io.github.slub4j.netty;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.HeapContract;
import io.github.slub4j.Patience;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.DefaultEventLoop;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** The same seeded operations on our buffers and on Netty's must have the same outcomes. */
class RandomOperationsTest extends HeapContract {
  private static final int STEPS = 6000;
  private static final String REFUSED = "refused";
  private static final int BUFFERS = 8;
  private static final int MAX_CAPACITY = 300_000;

  @Test
  void onAPlainThread() throws IOException {
    compare(1);
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void onAnEventLoop() throws Exception {
    DefaultEventLoop loop = new DefaultEventLoop();
    try {
      loop.submit(() -> compare(2)).get();
    } finally {
      loop.shutdownGracefully(0, Patience.SECONDS, TimeUnit.SECONDS).sync();
    }
    await("the batches are back", () -> heap.stats().liveObjects() == 0);
  }

  private Object compare(long seed) throws IOException {
    Player ours = new Player(new SlabByteBufAllocator(heap), seed);
    Player nettys = new Player(new UnpooledByteBufAllocator(true), seed);
    int failures = 0;
    for (int step = 0; step < STEPS; step++) {
      Object expected = nettys.step();
      assertThat(ours.step()).as("seed %d, step %d", seed, step).isEqualTo(expected);
      assertThat(ours.state()).as("seed %d, after step %d", seed, step).isEqualTo(nettys.state());
      failures += expected.equals(REFUSED) ? 1 : 0;
    }
    assertThat(failures).as("bad arguments").isBetween(STEPS / 100, STEPS / 2);
    for (int which = 0; which < BUFFERS; which++) {
      assertThat(ByteBufUtil.getBytes(ours.buffers.get(which).clear(), 0, ours.capacity(which)))
          .isEqualTo(ByteBufUtil.getBytes(nettys.buffers.get(which), 0, nettys.capacity(which)));
      ours.buffers.get(which).release();
      nettys.buffers.get(which).release();
    }
    return seed;
  }

  private static final class Player {
    final List<ByteBuf> buffers = new ArrayList<>();
    private final ByteBufAllocator allocator;
    private final SplittableRandom random;
    private int which;
    private int resized;

    Player(ByteBufAllocator allocator, long seed) {
      this.allocator = allocator;
      this.random = new SplittableRandom(seed);
      for (int i = 0; i < BUFFERS; i++) {
        buffers.add(create());
      }
    }

    int capacity(int index) {
      return buffers.get(index).capacity();
    }

    List<Integer> state() {
      ByteBuf b = buffers.get(which);
      int hash = b.nioBuffer(0, Math.min(b.capacity(), 4096)).hashCode();
      return List.of(b.readerIndex(), b.writerIndex(), b.capacity(), b.refCnt(), hash);
    }

    /** Returns what the operation read, or that it was refused. */
    Object step() throws IOException {
      which = random.nextInt(BUFFERS);
      ByteBuf buffer = buffers.get(which);
      int before = buffer.capacity();
      resized = 0;
      try {
        Object result = random.nextBoolean() ? reshape(buffer) : access(view(buffer));
        return result instanceof ByteBuf ? "done" : result;
      } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
        // For a bad index Netty throws either, by whether a ByteBuffer of its own saw it first.
        return REFUSED;
      } finally {
        // How far a buffer grows by itself is the allocator's choice.
        if (buffer.refCnt() > 0 && buffer.capacity() > Math.max(before, resized)) {
          buffer.capacity(Math.max(before, buffer.writerIndex()));
        }
      }
    }

    private ByteBuf resize(ByteBuf b, int capacity) {
      int before = b.capacity();
      b.capacity(capacity);
      resized = capacity;
      return capacity > before ? b.setZero(before, capacity - before) : b;
    }

    private Object reshape(ByteBuf b) {
      return switch (random.nextInt(10)) {
        case 0 -> {
          buffers.set(which, create());
          yield b.release();
        }
        case 1 -> resize(b, size());
        case 2 -> {
          int wanted = size();
          yield b.ensureWritable(wanted).writableBytes() >= wanted;
        }
        case 3 -> b.writeBytes(bytes(size()));
        case 4 -> b.writeLong(random.nextLong()).writeMediumLE(random.nextInt());
        case 5 -> b.writeCharSequence("größe 🙂 " + random.nextInt(), UTF_8);
        case 6 -> b.setIndex(index(b) / 2, index(b));
        case 7 -> b.discardReadBytes();
        case 8 -> consume(b.copy());
        default -> consume(b.readRetainedSlice(random.nextInt(20)));
      };
    }

    private ByteBuf view(ByteBuf b) {
      int start = random.nextInt(b.capacity() + 1);
      return switch (random.nextInt(4)) {
        case 0 -> b.slice(start, random.nextInt(b.capacity() - start + 1));
        case 1 -> b.duplicate();
        default -> b;
      };
    }

    private Object access(ByteBuf b) throws IOException {
      int at = index(b);
      // Netty's own buffers differ on whether an empty range may lie outside.
      int length = 1 + (random.nextInt(Math.max(1, b.capacity() - at)) >> random.nextInt(12));
      long value = random.nextLong();
      ByteBuf other = buffers.get((which + 1 + random.nextInt(BUFFERS - 1)) % BUFFERS);
      return switch (random.nextInt(22)) {
        case 0 -> b.setByte(at, (int) value).getByte(at);
        case 1 -> b.setShort(at, (int) value).getShortLE(at);
        case 2 -> b.setShortLE(at, (int) value).getShort(at);
        case 3 -> b.setMedium(at, (int) value).getMediumLE(at);
        case 4 -> b.setMediumLE(at, (int) value).getMedium(at);
        case 5 -> b.setInt(at, (int) value).getIntLE(at);
        case 6 -> b.setIntLE(at, (int) value).getInt(at);
        case 7 -> b.setLong(at, value).getLongLE(at);
        case 8 -> b.setLongLE(at, value).getLong(at);
        case 9 -> List.of(b.getLong(at), b.getInt(at), b.getMedium(at), b.getShort(at));
        case 10 -> b.setZero(at, length);
        case 11 -> b.setBytes(at, bytes(length));
        case 12 -> b.setBytes(at, ByteBuffer.wrap(bytes(length)));
        case 13 -> b.setBytes(at, other, index(other), length);
        case 14 -> b.getBytes(at, other, index(other), length);
        case 15 -> b.setBytes(at, new ByteArrayInputStream(bytes(length / 2 + 1)), length);
        case 16 -> {
          var out = new ByteArrayOutputStream();
          b.getBytes(at, out, length);
          yield ByteBuffer.wrap(out.toByteArray());
        }
        case 17 -> {
          ByteBuffer target = ByteBuffer.allocate(length);
          b.getBytes(at, target);
          yield target.flip();
        }
        case 18 -> List.of(b.nioBuffer(at, length).hashCode(), b.nioBuffer(at, length).order());
        case 19 -> b.indexOf(0, b.capacity(), (byte) value);
        case 20 -> b.getCharSequence(at, length, UTF_8).toString();
        default -> List.of(b.hashCode(), Integer.signum(b.compareTo(other)));
      };
    }

    private static Object consume(ByteBuf derived) {
      return List.of(ByteBuffer.wrap(ByteBufUtil.getBytes(derived)), derived.release());
    }

    private ByteBuf create() {
      int size = Math.min(size(), MAX_CAPACITY);
      ByteBuf buffer =
          random.nextInt(6) == 0
              ? Unpooled.buffer(size, MAX_CAPACITY)
              : allocator.directBuffer(size, MAX_CAPACITY);
      return buffer.setBytes(0, bytes(size));
    }

    /** Mostly small, and now and then beyond the size classes or the maximum. */
    private int size() {
      return random.nextInt(1 << random.nextInt(20));
    }

    /** Now and then just outside. */
    private int index(ByteBuf b) {
      return random.nextInt(-1, b.capacity() + 2);
    }

    private byte[] bytes(int length) {
      byte[] bytes = new byte[length];
      random.nextBytes(bytes);
      return bytes;
    }
  }
}
