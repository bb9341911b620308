package io.github.slub4j;

import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.store.Stores;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gives the adapters their way in. */
final class ApiAdapterAccess extends AdapterAccess {
  @Override
  public HeapEngine engine(SlabAllocator heap) {
    return heap.heapEngine();
  }

  @Override
  public Stores stores(SlabAllocator heap) {
    return heap.stores;
  }

  @Override
  public CacheEngine engine(RawCache cache) {
    return cache.cacheEngine();
  }

  @Override
  public @Nullable Throwable free(RawCache cache, long address) {
    return cache.tryFree(address);
  }

  @Override
  public Scope.Loan lendPointers(SlabBuffer buffer, Supplier<Scope.Loan> maker) {
    return buffer.whole().lend(Loans.POINTERS, maker);
  }

  @Override
  public Scope.Loan lendPointers(Handle<?> handle, Supplier<Scope.Loan> maker) {
    return handle.view.lend(Loans.POINTERS, maker);
  }
}
