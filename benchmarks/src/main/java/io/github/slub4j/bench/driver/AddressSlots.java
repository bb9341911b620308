package io.github.slub4j.bench.driver;

import io.github.slub4j.bench.peers.UnsafeCalls;

/** Slots of an allocator that returns addresses, which it reads and writes with no check. */
abstract class AddressSlots implements Slots {
  final long[] addresses;

  AddressSlots(int count) {
    addresses = new long[count];
  }

  abstract long allocate(long size);

  abstract long reallocate(long address, long size);

  abstract void free(long address);

  @Override
  public void create(int slot, int size, long stamp) {
    long address = allocate(size);
    UnsafeCalls.putLong(address, stamp);
    addresses[slot] = address;
  }

  @Override
  public void touch(int slot, int offset) {
    UnsafeCalls.putByte(addresses[slot] + offset, (byte) 1);
  }

  @Override
  public void resize(int slot, int size) {
    addresses[slot] = reallocate(addresses[slot], size);
  }

  @Override
  public long destroy(int slot) {
    long address = addresses[slot];
    long stamp = UnsafeCalls.getLong(address);
    free(address);
    return stamp;
  }
}
