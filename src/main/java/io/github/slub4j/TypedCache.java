package io.github.slub4j;

import io.github.slub4j.internal.access.CallbackGuard;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.supply.Supply;
import org.jspecify.annotations.Nullable;

/** What {@link SlabCache} and {@link RefCache} share: a raw cache with a type and a scope. */
final class TypedCache<T extends SlabRecord> {
  final HeapEngine engine;
  final SlabMemory memory;
  final RawCache raw;
  final RecordType<T> type;
  final Scope scope;
  final Supply supply;
  private final CallbackGuard callbacks;
  private final int objectSize;
  private final @Nullable Stamps stamps;

  /** How much of a new object to zero. */
  final int zeroes;

  TypedCache(
      SlabAllocator heap,
      RawCache raw,
      RecordType<T> type,
      boolean constructed,
      @Nullable Stamps stamps) {
    this.engine = heap.heapEngine();
    this.memory = heap.memory();
    this.raw = raw;
    this.type = type;
    this.scope = heap.scope().child(raw.name());
    this.supply = raw.supply;
    this.stamps = stamps;
    this.callbacks = heap.callbacks();
    this.objectSize = (int) raw.objectSize();
    this.zeroes = constructed ? 0 : type.size();
  }

  /**
   * An object that is ready for use, by reference if it has a stamp; or, unless it must succeed, 0
   * if refused.
   */
  long take(boolean mustSucceed) {
    return supply.take(objectSize, zeroes, stamps, mustSucceed);
  }

  Window window(long address) {
    return memory.window(address, objectSize);
  }

  void close() {
    callbacks.checkMayClose();
    scope.revokeLoans();
    if (!scope.closeAfter(raw::close)) {
      throw Errors.closedCache(raw.name());
    }
  }
}
