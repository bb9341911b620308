package io.github.slub4j.netty;

import io.github.slub4j.RawCache;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Window;
import org.jspecify.annotations.Nullable;

/** The cache of one size class, with the calling thread's batch in front of it. */
final class Source {
  /** The size of each block. */
  final int room;

  final Batches batches;
  final Strays strays;

  private final AdapterAccess access = AdapterAccess.get();
  private final RawCache cache;
  private final HeapEngine engine;

  /** That of the last block that went through a batch. Any value read is safe. */
  private @Nullable Window recent;

  Source(HeapEngine engine, RawCache cache) {
    this.room = (int) cache.objectSize();
    this.cache = cache;
    this.batches = access.engine(cache).batches();
    this.strays = access.engine(cache).strays();
    this.engine = engine;
  }

  long allocate() {
    long address = batches.pop();
    return address != 0 ? address : cache.allocate();
  }

  /** As {@link HeapEngine#free}. */
  @Nullable Throwable free(long address) {
    return access.free(cache, address);
  }

  Window window(long address) {
    Window window = recent;
    if (window == null || !window.holds(address, Long.BYTES)) {
      window = engine.window(address, Long.BYTES);
      recent = window;
    }
    return window;
  }
}
