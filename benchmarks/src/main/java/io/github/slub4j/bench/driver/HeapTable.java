package io.github.slub4j.bench.driver;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabMemory;

/** slub4j's raw interface, with the peers' unchecked reads and writes. */
class HeapTable extends AddressTable {
  final SlabAllocator heap;

  HeapTable(SlabAllocator heap, int count) {
    super(count);
    this.heap = heap;
  }

  @Override
  long allocate(long size) {
    return heap.allocate(size);
  }

  @Override
  long reallocate(long address, long size) {
    return heap.reallocate(address, size);
  }

  @Override
  void free(long address) {
    heap.free(address);
  }

  /** The same as an application has it: every read and write goes through {@code memory()}. */
  static final class Checked extends HeapTable {
    private final SlabMemory memory;

    Checked(SlabAllocator heap, int count) {
      super(heap, count);
      memory = heap.memory();
    }

    @Override
    public void create(int entry, int size, long stamp) {
      long address = heap.allocate(size);
      memory.putLong(address, stamp);
      addresses[entry] = address;
    }

    @Override
    public void touch(int entry, int offset) {
      memory.putByte(addresses[entry] + offset, (byte) 1);
    }

    @Override
    public long destroy(int entry) {
      long address = addresses[entry];
      long stamp = memory.getLong(address);
      heap.free(address);
      return stamp;
    }
  }
}
