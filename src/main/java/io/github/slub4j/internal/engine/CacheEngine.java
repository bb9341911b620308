package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A cache as an engine provides it. Failures are those of {@link HeapEngine}, with {@link
 * Errors#closedCache} once the cache or its heap is closed.
 */
public interface CacheEngine {
  /** As {@link HeapEngine#front}. */
  default long front() {
    return 0;
  }

  /** Null if it allows no batches. */
  default @Nullable BatchSource batchSource() {
    return null;
  }

  /** Whoever writes to an object that has no owner yet is inside, so that a close waits. */
  Gate gate();

  CacheSpec spec();

  CacheShape shape();

  /**
   * On a node, or any; 0 on refusal. Under debugging, the red zone starts after {@code size} bytes.
   */
  long allocate(int node, long size);

  /** Fills the range and returns true, or allocates nothing and leaves the array as it was. */
  boolean allocate(long[] addresses, int offset, int count);

  /** Whether its own limit has room for the slabs of that many objects. */
  boolean hasRoom(int count);

  /** As {@link HeapEngine#free}. */
  @Nullable Throwable free(long address);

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
