package io.github.slub4j.bench;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.github.slub4j.Engine;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabCache;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * Reads or writes one field in each of 128 records that fit the first-level cache. Every access is
 * to another record, so the compiler cannot hoist anybody's checks out of the loop.
 */
@State(Scope.Thread)
@OperationsPerInvocation(FieldBenchmark.COUNT)
public class FieldBenchmark {
  static final int COUNT = 128;

  private final MemorySegment[] segments = new MemorySegment[COUNT];
  private final Quote[] handleViews = new Quote[COUNT];
  private final Quote[] cursorViews = new Quote[COUNT];

  @Setup
  public void open() {
    SlabAllocator heap = SlabAllocator.builder().engine(Engine.NATIVE).build();
    SlabCache<Quote> handles = heap.cache("handles", Quote.TYPE).build();
    RefCache<Quote> refs = heap.cache("refs", Quote.TYPE).buildRefCache();
    Arena arena = Arena.ofConfined();
    for (int i = 0; i < COUNT; i++) {
      segments[i] = arena.allocate(Quote.TYPE.size(), Long.BYTES);
      handleViews[i] = handles.allocate().get();
      cursorViews[i] = refs.cursor().at(refs.allocate());
    }
  }

  @Benchmark
  public long segmentRead() {
    long sum = 0;
    for (MemorySegment segment : segments) {
      sum += segment.get(JAVA_LONG, 0);
    }
    return sum;
  }

  @Benchmark
  public void segmentWrite() {
    for (MemorySegment segment : segments) {
      segment.set(JAVA_LONG, 0, 42);
    }
  }

  @Benchmark
  public long handleRead() {
    return read(handleViews);
  }

  @Benchmark
  public void handleWrite() {
    write(handleViews);
  }

  @Benchmark
  public long cursorRead() {
    return read(cursorViews);
  }

  @Benchmark
  public void cursorWrite() {
    write(cursorViews);
  }

  private static long read(Quote[] quotes) {
    long sum = 0;
    for (Quote quote : quotes) {
      sum += quote.price();
    }
    return sum;
  }

  private static void write(Quote[] quotes) {
    for (Quote quote : quotes) {
      quote.price(42);
    }
  }
}
