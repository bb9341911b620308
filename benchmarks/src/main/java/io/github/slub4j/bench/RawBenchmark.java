package io.github.slub4j.bench;

import io.github.slub4j.Engine;
import io.github.slub4j.LocalCache;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.bench.peers.JniFloor;
import io.github.slub4j.bench.peers.UnsafeCalls;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;

/**
 * One allocation of 64 bytes and one free, with nothing written: of the same object, or for
 * "AnyOrder" of a random one among 256.
 */
@State(Scope.Benchmark)
public class RawBenchmark {
  static final int SIZE = 64;

  private SlabAllocator heap;
  private RawCache cache;

  /** A thread's batch of the shared cache. */
  @State(Scope.Thread)
  public static class Local {
    private LocalCache cache;

    @Setup
    public void open(RawBenchmark shared) {
      cache = shared.cache.local();
    }
  }

  /** Live objects, and the order in which they are replaced. */
  @State(Scope.Thread)
  public static class Live {
    private final long[] addresses = new long[256];
    private final byte[] order = new byte[4096];
    private int step;

    @Setup
    public void shuffle() {
      new SplittableRandom(1).nextBytes(order);
    }

    private int next() {
      return order[step++ & (order.length - 1)] & 0xff;
    }
  }

  @Setup
  public void open() {
    heap = SlabAllocator.builder().engine(Engine.NATIVE).build();
    cache = heap.cache("bench", SIZE).build();
  }

  @TearDown
  public void check() {
    heap.validate();
  }

  @Benchmark
  public long rawCache() {
    long address = cache.allocate();
    cache.free(address);
    return address;
  }

  @Benchmark
  @Threads(2)
  public long rawCacheTwoThreads() {
    return rawCache();
  }

  @Benchmark
  public long localCache(Local local) {
    long address = local.cache.allocate();
    local.cache.free(address);
    return address;
  }

  @Benchmark
  public void localCacheAnyOrder(Local local, Live live) {
    int entry = live.next();
    local.cache.free(live.addresses[entry]);
    live.addresses[entry] = local.cache.allocate();
  }

  @Benchmark
  public void unsafeAnyOrder(Live live) {
    int entry = live.next();
    UnsafeCalls.free(live.addresses[entry]);
    live.addresses[entry] = UnsafeCalls.allocate(SIZE);
  }

  @Benchmark
  public long anySize() {
    long address = heap.allocate(SIZE);
    heap.free(address);
    return address;
  }

  @Benchmark
  public long unsafe() {
    long address = UnsafeCalls.allocate(SIZE);
    UnsafeCalls.free(address);
    return address;
  }

  @Benchmark
  public long emptyJniCalls() {
    long address = JniFloor.allocate(SIZE);
    JniFloor.free(address);
    return address;
  }
}
