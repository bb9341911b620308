package io.github.slub4j.micrometer;

import io.github.slub4j.MallocHeap;
import io.github.slub4j.SlabStats;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.function.ToLongFunction;

/**
 * The statistics of the {@link MallocHeap}, in the meters that {@link HeapMetrics} has for them,
 * with {@code malloc} in the tag {@code heap}.
 *
 * <pre>{@code
 * new MallocMetrics().bindTo(registry);
 * }</pre>
 */
@SuppressWarnings("exports") // Only applications that use Micrometer need it.
public final class MallocMetrics implements MeterBinder {
  private final MallocHeap heap;

  /**
   * Creates a binder.
   *
   * @throws UnsupportedOperationException as {@link MallocHeap#get} does
   */
  public MallocMetrics() {
    this.heap = MallocHeap.get();
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Tags tags = Tags.of("heap", "malloc");
    new StatsMeters<>(heap, tags, MallocMetrics::figure, MallocMetrics::limit).bindTo(registry);
  }

  private static long figure(MallocHeap heap, ToLongFunction<SlabStats> figure) {
    return figure.applyAsLong(heap.stats());
  }

  private static long limit(MallocHeap heap) {
    return heap.limit() == Long.MAX_VALUE ? -1 : heap.limit();
  }
}
