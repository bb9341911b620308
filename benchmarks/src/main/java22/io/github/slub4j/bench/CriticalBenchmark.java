package io.github.slub4j.bench;

import io.github.slub4j.Engine;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.bench.peers.CriticalCalls;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The work of {@link RawBenchmark}, done by others through FFM critical calls. */
public class CriticalBenchmark {
  /** A type of its own: JMH would generate the shared one's classes anew, for JDK 22. */
  @State(Scope.Thread)
  public static class Ours {
    private RawCache cache;

    @Setup
    public void open() {
      SlabAllocator heap = SlabAllocator.builder().engine(Engine.NATIVE).build();
      cache = heap.cache("bench", RawBenchmark.SIZE).build();
    }
  }

  /** Ours again, to be measured by turns with these. */
  @Benchmark
  public long rawCache(Ours ours) {
    long address = ours.cache.allocate();
    ours.cache.free(address);
    return address;
  }

  @Benchmark
  public long emptyCalls() {
    long address = CriticalCalls.floorAllocate(RawBenchmark.SIZE);
    CriticalCalls.floorFree(address);
    return address;
  }

  @Benchmark
  public long mimalloc() {
    long address = CriticalCalls.mimallocAllocate(RawBenchmark.SIZE);
    CriticalCalls.mimallocFree(address);
    return address;
  }
}
