package io.github.slub4j.micrometer;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.Readings;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.engine.Counters;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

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
    StatsMeters<SlabAllocator> meters =
        new StatsMeters<>(heap, tags, Readings::figure, Readings::limit);
    meters.bindTo(registry);
    meters
        .gauge(
            "memory.resident", BaseUnits.BYTES, "Memory that is resident", Readings::residentBytes)
        .register(registry);
    meters
        .gauge("stores.values", null, "Values in all stores", ofStores(Counters::liveObjects))
        .register(registry);
    meters
        .gauge(
            "stores.live",
            BaseUnits.BYTES,
            "The size of those values",
            ofStores(Counters::liveBytes))
        .register(registry);
    meters
        .gauge(
            "stores.held",
            BaseUnits.BYTES,
            "Memory that all stores hold",
            ofStores(Counters::heldBytes))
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

  private static ToDoubleFunction<SlabAllocator> ofStores(ToLongFunction<Counters> figure) {
    return read ->
        (double)
            AdapterAccess.get().roster(read).members().stream()
                .filter(Roster.Member::isStore)
                .map(Roster.Member::stats)
                .mapToLong(figure)
                .sum();
  }
}
