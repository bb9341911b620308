package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.report.Errors;
import org.jspecify.annotations.Nullable;

/**
 * A cache as an engine provides it. Failures are those of {@link HeapEngine}, with {@link
 * Errors#closedCache} once the cache or its heap is closed.
 */
public interface CacheEngine {
  /** As {@link HeapEngine#hitHandle}. */
  default long hitHandle() {
    return 0;
  }

  /** Its batches, which are the same on every call. */
  default Batches batches() {
    return Batches.NONE;
  }

  /** Returns 0 on refusal. */
  long allocate();

  long allocateOnNode(int node);

  /** Fills the range and returns true, or allocates nothing and leaves the array as it was. */
  boolean allocate(long[] addresses, int offset, int count, boolean marked);

  /** As {@link HeapEngine#free}. */
  @Nullable Throwable free(long address);

  /** Frees every good address, and returns the failure of the first bad one. */
  @Nullable Throwable free(long[] addresses, int offset, int count);

  long relocate(long address);

  /** Its debug letters, as a set of {@link Letter} bits. */
  int letters();

  Strays strays();

  /** Null if nothing may be kept in front of the cache, as when debugging must see each call. */
  @Nullable Marks marks();

  void shrink();

  Counters stats(int node);

  /** On the fast path of {@code LocalCache}: one field read. */
  boolean isOpen();

  /** As {@link HeapEngine#close}. */
  void close();
}
