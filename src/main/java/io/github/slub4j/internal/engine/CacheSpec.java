package io.github.slub4j.internal.engine;

import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A cache as its builder checked it; the fields are those of {@code slub_cache_options}. The
 * alignment is at least 8, a limit of 0 is none, and the node may be {@link HeapEngine#ANY_NODE}.
 * The API runs its users' reclaim callbacks itself, so only the Java engine, as the twin, reads
 * that field.
 */
public record CacheSpec(
    String name,
    long size,
    long align,
    boolean cacheLineAligned,
    boolean mergeable,
    long limit,
    int node,
    @Nullable LongConsumer construct,
    @Nullable LongConsumer destruct,
    @Nullable Runnable reclaim) {
  /** One that never merges, with no limit and no callback. */
  public static CacheSpec plain(String name, long size, long align) {
    return new CacheSpec(name, size, align, false, false, 0, HeapEngine.ANY_NODE, null, null, null);
  }
}
