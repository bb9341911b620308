package io.github.slub4j.internal.access;

import io.github.slub4j.Handle;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabStats;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.map.MapSpec;
import io.github.slub4j.internal.supply.Pool;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What an adapter in another package needs of the API's classes, and its users may not have. */
public abstract class AdapterAccess {
  private static volatile @Nullable AdapterAccess exposed;

  /**
   * Called as {@code SlabAllocator} is initialized, and so before there is anything to ask about.
   */
  public static void expose(AdapterAccess access) {
    exposed = access;
  }

  public static AdapterAccess get() {
    return Objects.requireNonNull(exposed);
  }

  public abstract Roster roster(SlabAllocator heap);

  /** The calls that were refused, and threw; or with false, those that returned nothing instead. */
  public abstract long refusals(SlabAllocator heap, boolean thrown);

  public abstract Entries openMap(SlabAllocator heap, MapSpec spec);

  public abstract void closeMap(SlabAllocator heap, Entries entries);

  public abstract SlabStats stats(Counters counters);

  public abstract Pool newPool(SlabAllocator heap);

  /** Builds a cache that fills a column of a pool. */
  public abstract void build(RawCache.Builder cache, Pool pool, int column);

  /** The one loan of pointers, which is made now if need be. It is revoked with the memory. */
  public abstract Scope.Loan lendPointers(SlabBuffer buffer, Supplier<Scope.Loan> maker);

  public abstract Scope.Loan lendPointers(Handle<?> handle, Supplier<Scope.Loan> maker);
}
