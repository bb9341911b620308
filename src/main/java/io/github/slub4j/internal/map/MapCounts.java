package io.github.slub4j.internal.map;

/** What a map has counted since it was built. */
public record MapCounts(
    long hits,
    long misses,
    long puts,
    long evictions,
    long expiries,
    long removedBytes,
    long loads,
    long failedLoads,
    long loadNanos) {
  public static MapCounts none() {
    return new MapCounts(0, 0, 0, 0, 0, 0, 0, 0, 0);
  }

  public MapCounts plus(MapCounts other) {
    return minus(none().minus(other));
  }

  public MapCounts minus(MapCounts other) {
    return new MapCounts(
        hits - other.hits,
        misses - other.misses,
        puts - other.puts,
        evictions - other.evictions,
        expiries - other.expiries,
        removedBytes - other.removedBytes,
        loads - other.loads,
        failedLoads - other.failedLoads,
        loadNanos - other.loadNanos);
  }
}
