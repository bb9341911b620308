package io.github.slub4j.bench;

import static io.github.slub4j.bench.RawBenchmark.SIZE;

import io.github.slub4j.Cursor;
import io.github.slub4j.Engine;
import io.github.slub4j.Handle;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabCache;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.nio.ByteBuffer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Allocates 64 checked bytes, writes 8 and closes, on an ordinary thread. slub4j and {@code
 * allocateDirect} also zero them, and Netty does not. Each returns its Java object, so that escape
 * analysis removes nobody's.
 */
@State(Scope.Thread)
public class SafeBenchmark {
  private long value;

  /** A heap with a cache of each kind. Each fork meets one engine, as an application does. */
  public abstract static class Heap {
    SlabAllocator heap;
    SlabCache<Quote> handles;
    RefCache<Quote> refs;
    Cursor<Quote> cursor;

    abstract Engine engine();

    @Setup
    public void open() {
      heap = SlabAllocator.builder().engine(engine()).build();
      handles = heap.cache("handles", Quote.TYPE).build();
      refs = heap.cache("refs", Quote.TYPE).buildRefCache();
      cursor = refs.cursor();
    }

    @TearDown
    public void check() {
      heap.validate();
    }
  }

  /** The native engine. */
  @State(Scope.Thread)
  public static class NativeHeap extends Heap {
    @Override
    Engine engine() {
      return Engine.NATIVE;
    }
  }

  /** The pure-Java engine. */
  @State(Scope.Thread)
  public static class JavaHeap extends Heap {
    @Override
    Engine engine() {
      return Engine.JAVA;
    }
  }

  /** Netty's allocators, with their defaults. */
  @State(Scope.Thread)
  public static class Netty {
    final ByteBufAllocator adaptive = new AdaptiveByteBufAllocator();
    final ByteBufAllocator pooled = PooledByteBufAllocator.DEFAULT;
  }

  @Benchmark
  public Object buffer(NativeHeap state) {
    return useBuffer(state);
  }

  @Benchmark
  public Object handle(NativeHeap state) {
    return useHandle(state);
  }

  @Benchmark
  public long reference(NativeHeap state) {
    long ref = state.refs.allocate();
    state.cursor.at(ref).price(value++);
    state.refs.free(ref);
    return ref;
  }

  @Benchmark
  public Object javaEngineBuffer(JavaHeap state) {
    return useBuffer(state);
  }

  @Benchmark
  public Object javaEngineHandle(JavaHeap state) {
    return useHandle(state);
  }

  @Benchmark
  public Object nettyAdaptive(Netty netty) {
    return useNetty(netty.adaptive);
  }

  @Benchmark
  public Object nettyPooled(Netty netty) {
    return useNetty(netty.pooled);
  }

  /** The collector frees it. */
  @Benchmark
  public Object allocateDirect() {
    return ByteBuffer.allocateDirect(SIZE).putLong(0, value++);
  }

  private Object useBuffer(Heap state) {
    try (SlabBuffer buffer = state.heap.buffer(SIZE)) {
      buffer.putLong(0, value++);
      return buffer;
    }
  }

  private Object useHandle(Heap state) {
    try (Handle<Quote> handle = state.handles.allocate()) {
      handle.get().price(value++);
      return handle;
    }
  }

  private Object useNetty(ByteBufAllocator allocator) {
    ByteBuf buffer = allocator.directBuffer(SIZE).setLongLE(0, value++);
    buffer.release();
    return buffer;
  }
}
