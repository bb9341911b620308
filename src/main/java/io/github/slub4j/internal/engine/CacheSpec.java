package io.github.slub4j.internal.engine;

import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A cache as its builder checked it; the fields are those of {@code slub_cache_options}. The
 * alignment is at least 8, a limit of 0 is none, and the node may be {@link HeapEngine#ANY_NODE}.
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
    @Nullable Runnable reclaim) {}
