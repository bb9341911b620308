package io.github.slub4j.micrometer;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.Readings;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.engine.Counters;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A heap's statistics as meters named {@code slub4j.*}, with the heap's name in the tag {@code
 * heap}.
 *
 * <pre>{@code
 * new HeapMetrics(heap, "orders").bindTo(registry);
 * }</pre>
 *
 * <p>Each store and named cache has gauges of its own, from when it is built. The first hundred
 * names of each kind get a tag, and the rest are added up as "(other)". A map is a store, and also
 * has Micrometer's usual {@code cache.*} meters.
 *
 * <p>The meters do not keep the heap reachable. Once it is closed, its gauges of use read 0 and its
 * counters stand still. A registry ignores a second heap of one name until the first one's meters
 * are removed.
 */
@SuppressWarnings("exports") // Only applications that use Micrometer need it.
public final class HeapMetrics implements MeterBinder {
  private static final Map<String, ToLongFunction<SlabStats>> BYTES =
      Map.of(
          "live", SlabStats::liveBytes,
          "cached", SlabStats::cachedBytes,
          "spare", SlabStats::spareBytes,
          "wasted", SlabStats::wastedBytes);
  private static final Map<String, ToLongFunction<SlabStats>> SLABS =
      Map.of(
          "active", SlabStats::activeSlabs,
          "partial", SlabStats::partialSlabs,
          "full", SlabStats::fullSlabs,
          "empty", SlabStats::emptySlabs);
  private static final Map<String, ToLongFunction<SlabStats>> SLOW_CALLS =
      Map.of("allocate", SlabStats::slowAllocs, "free", SlabStats::slowFrees);

  private final SlabAllocator heap;
  private final Tags tags;

  /**
   * Creates a binder.
   *
   * @param heap the heap, which stays the caller's to close
   * @param name what tells it from other heaps
   */
  public HeapMetrics(SlabAllocator heap, String name) {
    this.heap = Objects.requireNonNull(heap, "heap");
    this.tags = Tags.of("heap", Objects.requireNonNull(name, "name"));
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    BYTES.forEach(
        (state, figure) ->
            gauge("memory.held", BaseUnits.BYTES, "Memory taken from the system", now(figure))
                .tag("state", state)
                .register(registry));
    gauge("memory.resident", BaseUnits.BYTES, "Memory that is resident", Readings::residentBytes)
        .register(registry);
    gauge("memory.limit", BaseUnits.BYTES, "The most that may be held, or -1", Readings::limit)
        .register(registry);
    gauge("objects", null, "Objects and blocks not yet freed", now(SlabStats::liveObjects))
        .register(registry);
    gauge("stores.values", null, "Values in all stores", ofStores(Counters::liveObjects))
        .register(registry);
    gauge("stores.live", BaseUnits.BYTES, "The size of those values", ofStores(Counters::liveBytes))
        .register(registry);
    gauge(
            "stores.held",
            BaseUnits.BYTES,
            "Memory that all stores hold",
            ofStores(Counters::heldBytes))
        .register(registry);
    SLABS.forEach(
        (state, figure) ->
            gauge("slabs", null, "Slabs", now(figure)).tag("state", state).register(registry));
    SLOW_CALLS.forEach(
        (operation, figure) ->
            counter("slow.calls", "Calls that missed the sheaf", figure)
                .tag("operation", operation)
                .register(registry));
    counter("memory.returned", "Memory given back to the system", SlabStats::returnedBytes)
        .baseUnit(BaseUnits.BYTES)
        .register(registry);
    for (boolean thrown : new boolean[] {true, false}) {
      FunctionCounter.builder(
              "slub4j.refusals", heap, read -> (double) AdapterAccess.get().refusals(read, thrown))
          .tags(tags)
          .tag("outcome", thrown ? "thrown" : "returned")
          .description("Allocations that a limit or the system refused")
          .register(registry);
    }
    Roster roster = AdapterAccess.get().roster(heap);
    roster.watch(new NamedMeters(registry, tags, true));
    roster.watch(new NamedMeters(registry, tags, false));
  }

  private Gauge.Builder<SlabAllocator> gauge(
      String name, @Nullable String unit, String about, ToDoubleFunction<SlabAllocator> reader) {
    return Gauge.builder("slub4j." + name, heap, reader)
        .tags(tags)
        .baseUnit(unit)
        .description(about);
  }

  private FunctionCounter.Builder<SlabAllocator> counter(
      String name, String about, ToLongFunction<SlabStats> figure) {
    AtomicLong highest = new AtomicLong();
    return FunctionCounter.builder(
            "slub4j." + name,
            heap,
            read -> (double) highest.accumulateAndGet(Readings.figure(read, figure), Math::max))
        .tags(tags)
        .description(about);
  }

  private static ToDoubleFunction<SlabAllocator> ofStores(ToLongFunction<Counters> figure) {
    return read ->
        (double)
            AdapterAccess.get().roster(read).members().stream()
                .filter(Roster.Member::isStore)
                .map(Roster.Member::stats)
                .mapToLong(figure)
                .sum();
  }

  private static ToDoubleFunction<SlabAllocator> now(ToLongFunction<SlabStats> figure) {
    return read -> (double) Readings.figure(read, figure);
  }
}
