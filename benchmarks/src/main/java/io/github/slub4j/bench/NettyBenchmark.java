package io.github.slub4j.bench;

import static io.github.slub4j.bench.RawBenchmark.SIZE;

import io.github.slub4j.Engine;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.netty.SlabByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * Our {@code ByteBufAllocator} beside Netty's default, on an event loop and on an ordinary thread.
 * Each operation allocates a direct buffer, writes 8 bytes, and releases a buffer: the same one of
 * 64 bytes for "pair", and for "queue" the oldest of 64 in flight, of 64 bytes to 16 KiB.
 */
@State(Scope.Thread)
public class NettyBenchmark {
  private static final String CUSTOM = "-Djmh.executor=CUSTOM";
  private static final String LOOPS =
      "-Djmh.executor.class=io.github.slub4j.bench.NettyBenchmark$Loops";

  @Param({"slub4j", "adaptive"})
  public String name;

  private final ByteBuf[] inFlight = new ByteBuf[64];
  private final int[] sizes = new int[4096];
  private ByteBufAllocator allocator;
  private int step;

  /** Runs JMH's workers on event loops. */
  public static final class Loops extends MultiThreadIoEventLoopGroup {
    public Loops(int threads, String prefix) {
      super(threads, new DefaultThreadFactory(prefix, true), NioIoHandler.newFactory());
    }
  }

  @Setup
  public void open() {
    allocator =
        name.equals("adaptive")
            ? new AdaptiveByteBufAllocator()
            : new SlabByteBufAllocator(SlabAllocator.builder().engine(Engine.NATIVE).build());
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < sizes.length; i++) {
      sizes[i] = (int) (SIZE * Math.pow(2, random.nextDouble(8)));
    }
    for (int i = 0; i < inFlight.length; i++) {
      inFlight[i] = allocator.directBuffer(sizes[i]);
    }
  }

  @Benchmark
  @Fork(jvmArgsAppend = {CUSTOM, LOOPS})
  public Object loopPair() {
    return threadPair();
  }

  @Benchmark
  @Fork(jvmArgsAppend = {CUSTOM, LOOPS})
  public void loopQueue() {
    threadQueue();
  }

  @Benchmark
  public Object threadPair() {
    ByteBuf buffer = allocator.directBuffer(SIZE).setLongLE(0, step++);
    buffer.release();
    return buffer;
  }

  @Benchmark
  public void threadQueue() {
    int entry = ++step & (inFlight.length - 1);
    inFlight[entry].release();
    inFlight[entry] = allocator.directBuffer(sizes[step & (sizes.length - 1)]).setLongLE(0, step);
  }
}
