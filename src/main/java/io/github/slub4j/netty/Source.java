package io.github.slub4j.netty;

import io.github.slub4j.RawCache;
import io.github.slub4j.internal.access.CacheInsides;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Window;
import org.jspecify.annotations.Nullable;

/** The cache of one size class, with the calling thread's batch in front of it. */
final class Source {
  /** The size of each block. */
  final int room;

  final Batches batches;

  private final RawCache cache;
  private final HeapEngine engine;

  /** That of the last block that went through a batch. Any value read is safe. */
  private @Nullable Window recent;

  Source(RawCache cache) {
    CacheInsides insides = CacheInsides.of(cache);
    this.room = (int) cache.objectSize();
    this.cache = cache;
    this.batches = insides.batches();
    this.engine = insides.engine();
  }

  /** Makes a call that does nothing, so that the JVM links the native calls now. */
  void link() {
    cache.free(0);
  }

  long allocate() {
    long address = batches.pop();
    if (address == 0) {
      return cache.allocate();
    }
    window(address).putLong(address, 0);
    return address;
  }

  void free(long address) {
    cache.free(address);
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
