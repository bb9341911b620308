package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.UnsafeCalls;
import org.lwjgl.system.jemalloc.JEmalloc;
import org.lwjgl.system.mimalloc.mimalloc;

/** The peers that return addresses. */
final class MallocTable {
  private MallocTable() {}

  static final class Unsafe extends AddressTable {
    Unsafe(int count) {
      super(count);
    }

    @Override
    long allocate(long size) {
      return UnsafeCalls.allocate(size);
    }

    @Override
    long reallocate(long address, long size) {
      return UnsafeCalls.reallocate(address, size);
    }

    @Override
    void free(long address) {
      UnsafeCalls.free(address);
    }
  }

  static final class Jemalloc extends AddressTable {
    Jemalloc(int count) {
      super(count);
    }

    @Override
    long allocate(long size) {
      return JEmalloc.nje_malloc(size);
    }

    @Override
    long reallocate(long address, long size) {
      return JEmalloc.nje_realloc(address, size);
    }

    @Override
    void free(long address) {
      JEmalloc.nje_free(address);
    }
  }

  static final class Mimalloc extends AddressTable {
    Mimalloc(int count) {
      super(count);
    }

    @Override
    long allocate(long size) {
      return mimalloc.nmi_malloc(size);
    }

    @Override
    long reallocate(long address, long size) {
      return mimalloc.nmi_realloc(address, size);
    }

    @Override
    void free(long address) {
      mimalloc.nmi_free(address);
    }
  }
}
