package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.report.Errors;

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
  boolean allocate(long[] addresses, int offset, int count);

  void free(long address);

  /** Frees every good address, then throws for the first bad one. */
  void free(long[] addresses, int offset, int count);

  /** Whether debugging must see each call, so that nothing may be batched in front of the cache. */
  boolean isDebugged();

  void shrink();

  Counters stats(int node);

  /** On the fast path of {@code LocalCache}: one field read. */
  boolean isOpen();

  /** All calls but the first throw. */
  void close();
}
