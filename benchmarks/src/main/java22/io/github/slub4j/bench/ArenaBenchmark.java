package io.github.slub4j.bench;

import static io.github.slub4j.bench.RawBenchmark.SIZE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.github.slub4j.Engine;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabSegments;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Opens a confined arena, allocates and writes to segments of 64 bytes, and closes it. */
@State(Scope.Thread)
public class ArenaBenchmark {
  private static final int MANY = 16;

  private SlabAllocator heap;

  @Setup
  public void open() {
    heap = SlabAllocator.builder().engine(Engine.NATIVE).build();
  }

  @TearDown
  public void check() {
    heap.validate();
  }

  @Benchmark
  public long slabOne() {
    try (Arena arena = SlabSegments.confinedArena(heap)) {
      return use(arena);
    }
  }

  @Benchmark
  public long jdkOne() {
    try (Arena arena = Arena.ofConfined()) {
      return use(arena);
    }
  }

  @Benchmark
  public long slabSixteen() {
    try (Arena arena = SlabSegments.confinedArena(heap)) {
      return useMany(arena);
    }
  }

  @Benchmark
  public long jdkSixteen() {
    try (Arena arena = Arena.ofConfined()) {
      return useMany(arena);
    }
  }

  private static long useMany(Arena arena) {
    long sum = 0;
    for (int i = 0; i < MANY; i++) {
      sum += use(arena);
    }
    return sum;
  }

  private static long use(Arena arena) {
    MemorySegment segment = arena.allocate(SIZE, Long.BYTES);
    segment.set(JAVA_LONG, 0, 42);
    return segment.address();
  }
}
