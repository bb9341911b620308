package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.report.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A cache as an engine provides it. Failures are those of {@link HeapEngine}, with {@link
 * Errors#closedCache} once the cache or its heap is closed.
 */
public interface CacheEngine extends Strays.Source {
  /** As {@link HeapEngine#hitHandle}. */
  default long hitHandle() {
    return 0;
  }

  /** Its batches, which are the same on every call. */
  default Batches batches() {
    return Batches.NONE;
  }

  /** Whoever writes to an object that has no owner yet is inside, so that a close waits. */
  Gate gate();

  CacheSpec spec();

  CacheShape shape();

  /** Returns 0 on refusal. */
  long allocate();

  /** The same on a node, or any. Under debugging, the red zone starts after {@code size} bytes. */
  long allocate(int node, long size);

  /** Fills the range and returns true, or allocates nothing and leaves the array as it was. */
  boolean allocate(long[] addresses, int offset, int count);

  /** Whether its own limit has room for the slabs of that many objects. */
  boolean hasRoom(int count);

  /** Frees every good address, and returns the failure of the first bad one. */
  @Nullable Throwable free(long[] addresses, int offset, int count);

  long relocate(long address);

  /** Its debug letters, as a set of {@link Letter} bits. */
  int letters();

  void shrink();

  Counters stats(int node);

  boolean isOpen();

  /** As {@link HeapEngine#close}. */
  void close();
}
