package io.github.slub4j;

import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.supply.Pool;
import java.util.function.Supplier;

/** Gives the adapters their way in. */
final class ApiAdapterAccess extends AdapterAccess {
  @Override
  public Roster roster(SlabAllocator heap) {
    return heap.roster;
  }

  @Override
  public long refusals(SlabAllocator heap, boolean thrown) {
    return heap.reclaimer.refusals(thrown);
  }

  @Override
  public Entries openMap(SlabAllocator heap, MapSpec spec) {
    return heap.openMap(spec);
  }

  @Override
  public void closeMap(SlabAllocator heap, Entries entries) {
    heap.closeStore(entries.store);
  }

  @Override
  public SlabStats stats(Counters counters) {
    return new SlabStats(counters);
  }

  @Override
  public Pool newPool(SlabAllocator heap) {
    return new Pool(heap.blocks.unbatched.source);
  }

  @Override
  public void build(RawCache.Builder cache, Pool pool, int column) {
    cache.buildIn(pool, column);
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
