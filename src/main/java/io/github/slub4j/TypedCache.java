package io.github.slub4j;

import io.github.slub4j.internal.access.CallbackGuard;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Window;
import org.jspecify.annotations.Nullable;

/** What {@link SlabCache} and {@link RefCache} share: a raw cache with a type and a scope. */
final class TypedCache<T extends SlabRecord> {
  final HeapEngine engine;
  final SlabMemory memory;
  final RawCache raw;
  final RecordType<T> type;
  final Scope scope;
  final Strays strays;

  private final int objectSize;
  private final CallbackGuard callbacks;
  private final Batches batches;

  /** How much of a new object to zero. */
  private final int zeroed;

  TypedCache(SlabAllocator heap, RawCache raw, RecordType<T> type, boolean constructed) {
    this.engine = heap.heapEngine();
    this.raw = raw;
    this.type = type;
    this.scope = heap.scope().child(raw.name());
    this.memory = heap.memory();
    this.objectSize = (int) raw.objectSize();
    this.callbacks = heap.callbacks();
    this.batches = raw.cacheEngine().batches();
    this.strays = raw.cacheEngine().strays();
    this.zeroed = constructed ? 0 : type.size();
  }

  /** The caller must {@link #prepare} it. */
  long allocate() {
    long address = batches.pop();
    return address != 0 ? address : raw.allocate();
  }

  /** The same, but 0 if refused. */
  long tryAllocate() {
    long address = batches.pop();
    return address != 0 ? address : raw.tryAllocate();
  }

  /** Readies an object just allocated, and returns a window that holds all of it. */
  Window prepare(long address) {
    Window window = memory.window(address, objectSize);
    window.clear(address, zeroed);
    return window;
  }

  /**
   * For an object that is known to be live, and that the window holds. As {@link
   * CacheEngine#free(long)}.
   */
  @Nullable Throwable free(long address, Window window) {
    return batches.push(address, window) ? null : raw.tryFree(address);
  }

  void close() {
    callbacks.checkMayClose();
    scope.revokeLoans();
    try {
      raw.close();
    } finally {
      scope.close();
    }
  }
}
