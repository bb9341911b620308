package io.github.slub4j.micrometer;

import io.github.slub4j.SlabStats;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongBiFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The meters that any heap has, given how to read a figure of its statistics, and its limit. */
record StatsMeters<H>(
    H heap,
    Tags tags,
    ToLongBiFunction<H, ToLongFunction<SlabStats>> reader,
    ToDoubleFunction<H> limit) {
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

  void bindTo(MeterRegistry registry) {
    BYTES.forEach(
        (state, figure) ->
            gauge("memory.held", BaseUnits.BYTES, "Memory taken from the system", now(figure))
                .tag("state", state)
                .register(registry));
    gauge("memory.limit", BaseUnits.BYTES, "The most that may be held, or -1", limit)
        .register(registry);
    gauge("objects", null, "Objects and blocks not yet freed", now(SlabStats::liveObjects))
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
  }

  Gauge.Builder<H> gauge(
      String name, @Nullable String unit, String about, ToDoubleFunction<H> figure) {
    return Gauge.builder("slub4j." + name, heap, figure)
        .tags(tags)
        .baseUnit(unit)
        .description(about);
  }

  private FunctionCounter.Builder<H> counter(
      String name, String about, ToLongFunction<SlabStats> figure) {
    AtomicLong highest = new AtomicLong();
    ToDoubleFunction<H> latest = now(figure);
    return FunctionCounter.builder(
            "slub4j." + name,
            heap,
            read -> (double) highest.accumulateAndGet((long) latest.applyAsDouble(read), Math::max))
        .tags(tags)
        .description(about);
  }

  /** It does not refer to this record, which would keep the heap reachable. */
  private ToDoubleFunction<H> now(ToLongFunction<SlabStats> figure) {
    ToLongBiFunction<H, ToLongFunction<SlabStats>> reading = reader;
    return read -> (double) reading.applyAsLong(read, figure);
  }
}
