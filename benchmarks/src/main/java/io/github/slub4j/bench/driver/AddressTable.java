package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.UnsafeCalls;

/** The table for an allocator that returns addresses, which it reads and writes with no check. */
abstract class AddressTable implements Table {
  final long[] addresses;

  AddressTable(int count) {
    addresses = new long[count];
  }

  abstract long allocate(long size);

  abstract long reallocate(long address, long size);

  abstract void free(long address);

  @Override
  public void create(int entry, int size, long stamp) {
    long address = allocate(size);
    UnsafeCalls.putLong(address, stamp);
    addresses[entry] = address;
  }

  @Override
  public void touch(int entry, int offset) {
    UnsafeCalls.putByte(addresses[entry] + offset, (byte) 1);
  }

  @Override
  public void resize(int entry, int size) {
    addresses[entry] = reallocate(addresses[entry], size);
  }

  @Override
  public long destroy(int entry) {
    long address = addresses[entry];
    long stamp = UnsafeCalls.getLong(address);
    free(address);
    return stamp;
  }
}
