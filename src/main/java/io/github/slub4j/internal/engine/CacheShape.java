package io.github.slub4j.internal.engine;

/** What never changes of a cache. Merged caches have the same group. */
public record CacheShape(long group, long objectsPerSlab, long slabBytes) {}
