package io.github.slub4j;

import io.github.slub4j.internal.access.CallbackGuard;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.access.Zeroes;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Window;

/** What {@link SlabCache} and {@link RefCache} share: a raw cache with a type and a scope. */
final class TypedCache<T extends SlabRecord> {
  final HeapEngine engine;
  final SlabMemory memory;
  final RawCache raw;
  final RecordType<T> type;
  final Scope scope;

  private final int objectSize;
  private final CallbackGuard callbacks;
  private final boolean constructed;

  TypedCache(SlabAllocator heap, RawCache raw, RecordType<T> type, boolean constructed) {
    this.engine = heap.heapEngine();
    this.raw = raw;
    this.type = type;
    this.scope = heap.scope().child(raw.name());
    this.memory = heap.memory();
    this.objectSize = (int) raw.objectSize();
    this.callbacks = heap.callbacks();
    this.constructed = constructed;
  }

  /** Readies an object just allocated, and returns a window that holds all of it. */
  Window prepare(long address) {
    Window window = memory.window(address, objectSize);
    if (!constructed) {
      Zeroes.clear(window.buffer(), window.offset(address), type.size());
    }
    return window;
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
