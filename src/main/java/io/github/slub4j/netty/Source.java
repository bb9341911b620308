package io.github.slub4j.netty;

import io.github.slub4j.LocalCache;
import io.github.slub4j.RawCache;
import org.jspecify.annotations.Nullable;

/**
 * Where blocks of one size class come from and go back to: its cache, and for one event loop a
 * batch in front of that. A buffer keeps its source, so that a release looks nothing up.
 */
final class Source {
  final int room;

  private final RawCache cache;

  /** Only the owner may touch it. */
  private @Nullable LocalCache batch;

  /** Null unless the batch is open. Other threads read it racily, and never find themselves. */
  private @Nullable Thread owner;

  Source(RawCache cache) {
    this(cache, null);
  }

  private Source(RawCache cache, @Nullable LocalCache batch) {
    this.room = (int) cache.objectSize();
    this.cache = cache;
    this.batch = batch;
    this.owner = batch == null ? null : Thread.currentThread();
  }

  /** The same cache behind a new batch of the calling thread's. */
  Source batched() {
    return new Source(cache, cache.local());
  }

  boolean isOwnedBy(@Nullable Thread thread) {
    return owner == thread;
  }

  long allocate() {
    return owner == Thread.currentThread() && batch != null ? batch.allocate() : cache.allocate();
  }

  void free(long address) {
    if (owner == Thread.currentThread() && batch != null) {
      // The reference count lets each block come here once.
      batch.recycle(address);
    } else {
      cache.free(address);
    }
  }

  /** Gives the batch back. From now on its thread goes to the cache, as all others do. */
  void closeBatch() {
    LocalCache closing = batch;
    owner = null;
    batch = null;
    if (closing != null) {
      closing.close();
    }
  }
}
