package io.github.slub4j;

import io.github.slub4j.internal.map.MapCounts;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * An immutable snapshot of what a {@link BlobMap} has counted since it was built. The reads that
 * count are {@code get}, {@code getOrDefault} and {@code computeIfAbsent}.
 */
public final class MapStats {
  private final MapCounts counts;

  MapStats(MapCounts counts) {
    this.counts = counts;
  }

  /** {@return the reads that found a value, even after waiting for another thread to load it} */
  public long hits() {
    return counts.hits();
  }

  /** {@return the reads that found none} */
  public long misses() {
    return counts.misses();
  }

  /** {@return the share of the reads that were hits, or 1 if there were no reads} */
  public double hitRate() {
    return misses() == 0 ? 1 : (double) hits() / (hits() + misses());
  }

  /** {@return the values that were written, by any method} */
  public long puts() {
    return counts.puts();
  }

  /** {@return the entries that were removed to make room} */
  public long evictions() {
    return counts.evictions();
  }

  /** {@return the entries that were removed since they had expired} */
  public long expiries() {
    return counts.expiries();
  }

  /** {@return the loaders of {@code computeIfAbsent} that gave a value} */
  public long loads() {
    return counts.loads();
  }

  /** {@return those that threw, or gave null} */
  public long failedLoads() {
    return counts.failedLoads();
  }

  /** {@return the time that all loaders have taken} */
  public Duration loadTime() {
    return Duration.ofNanos(counts.loadNanos());
  }

  /**
   * {@return what has been counted since an earlier snapshot}
   *
   * @param earlier that snapshot
   */
  public MapStats minus(MapStats earlier) {
    return new MapStats(counts.minus(earlier.counts));
  }

  @Override
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public boolean equals(@Nullable Object other) {
    return other instanceof MapStats stats && counts.equals(stats.counts);
  }

  @Override
  public int hashCode() {
    return counts.hashCode();
  }

  @Override
  public String toString() {
    return "MapStats[hits %d, misses %d, puts %d, evictions %d, expiries %d, loads %d, failed loads %d]"
        .formatted(hits(), misses(), puts(), evictions(), expiries(), loads(), failedLoads());
  }
}
