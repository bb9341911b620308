package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.CriticalCalls;
import java.util.concurrent.ThreadFactory;

/** See {@link NewerJdk}. */
final class Jdk22 implements NewerJdk {
  @Override
  public Table arena(int count, boolean shared) {
    return new ArenaTable(count, shared);
  }

  @Override
  public Table criticalMimalloc(int count) {
    return new Mimalloc(count);
  }

  @Override
  public ThreadFactory virtualThreads() {
    return Thread.ofVirtual().factory();
  }

  static final class Mimalloc extends AddressTable {
    Mimalloc(int count) {
      super(count);
    }

    @Override
    long allocate(long size) {
      return CriticalCalls.mimallocAllocate(size);
    }

    @Override
    long reallocate(long address, long size) {
      return CriticalCalls.mimallocReallocate(address, size);
    }

    @Override
    void free(long address) {
      CriticalCalls.mimallocFree(address);
    }
  }
}
