package io.github.slub4j.bench;

import io.github.slub4j.bench.peers.CriticalCalls;
import org.openjdk.jmh.annotations.Benchmark;

/** The work of {@link RawBenchmark}, done by others through FFM critical calls. */
public class CriticalBenchmark {
  /** Ours again, to be measured by turns with these. */
  @Benchmark
  public long rawCache(RawBenchmark ours) {
    return ours.rawCache();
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
