package io.github.slub4j.internal.access;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** Reads a heap for monitors, which poll on their own schedule and so may find it closed. */
public final class Readings {
  private Readings() {}

  public static <T> T read(SlabAllocator heap, Function<SlabAllocator, T> reader, T onceClosed) {
    try {
      return reader.apply(heap);
    } catch (IllegalStateException e) {
      if (heap.isOpen()) {
        throw e;
      }
      return onceClosed;
    }
  }

  /** One figure of the heap's statistics, or 0 once it is closed. */
  public static long figure(SlabAllocator heap, ToLongFunction<SlabStats> figure) {
    return read(heap, open -> figure.applyAsLong(open.stats()), 0L);
  }

  public static long residentBytes(SlabAllocator heap) {
    return read(heap, SlabAllocator::residentBytes, 0L);
  }

  /** The limit, or -1 for none, as the JVM's own memory pools say it. */
  public static long limit(SlabAllocator heap) {
    return heap.limit() == Long.MAX_VALUE ? -1 : heap.limit();
  }
}
