package io.github.slub4j.internal.engine;

/** One cache of the registry, as in {@code slub_cache_info}. */
public record CacheRow(
    String name,
    long group,
    long objectSize,
    long stride,
    long align,
    long objectsPerSlab,
    long slabBytes,
    Counters stats) {
  public CacheRow plus(Counters more) {
    return new CacheRow(
        name, group, objectSize, stride, align, objectsPerSlab, slabBytes, stats.plus(more));
  }
}
