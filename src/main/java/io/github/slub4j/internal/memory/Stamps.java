package io.github.slub4j.internal.memory;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Tells live references from stale ones, with no table.
 *
 * <p>A reference is a 19-bit generation above an address divided by 8. The word after each record
 * is its stamp: while it is live, its reference XOR a secret of the cache; once freed, the
 * complement of that. The next object at that address takes the next generation, or a random one if
 * the stamp has been lost, as when the slab was released.
 */
public final class Stamps {
  private static final int ADDRESS_SHIFT = 3;
  private static final int GENERATION_SHIFT = 48 - ADDRESS_SHIFT;
  private static final long ADDRESS_MASK = (1L << GENERATION_SHIFT) - 1;

  /** From an object to its stamp. */
  public final int offset;

  private final long secret = ThreadLocalRandom.current().nextLong();

  public Stamps(int recordSize) {
    offset = objectSize(recordSize) - Long.BYTES;
  }

  public static int objectSize(int recordSize) {
    return ((recordSize + Long.BYTES - 1) & -Long.BYTES) + Long.BYTES;
  }

  public static long address(long ref) {
    return (ref & ADDRESS_MASK) << ADDRESS_SHIFT;
  }

  public long of(long ref) {
    return ref ^ secret;
  }

  /** Stamps an object as live, and returns its reference. */
  public long issue(Window window, long address) {
    long previous = ~window.getLong(address + offset) ^ secret;
    long ref =
        address(previous) == address
            ? previous + (1L << GENERATION_SHIFT)
            : (ThreadLocalRandom.current().nextLong() & ~ADDRESS_MASK)
                | (address >>> ADDRESS_SHIFT);
    window.putLong(address + offset, of(ref));
    return ref;
  }

  public boolean isLive(Window window, long ref) {
    return window.getLong(address(ref) + offset) == of(ref);
  }

  /** Stamps the object as freed. Of racing calls, one returns true. */
  public boolean retire(Window window, long ref) {
    return window.compareAndSet(address(ref) + offset, of(ref), ~of(ref));
  }
}
