package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.report.Sites;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/**
 * The debug letters and sampling, for a store's values. Its segments get F, Z and P from their
 * cache, and no user can overrun a value; so here are U, T and A.
 */
final class Tracking {

  private final String name;
  private final CacheEngine cache;
  private final int letters;

  /** The bytes for each site that is taken; 0 for all or none. */
  private final long interval;

  Tracking(String name, CacheEngine cache, long sampleBytes) {
    this.name = name;
    this.cache = cache;
    this.letters = cache.letters();
    this.interval = (letters & Letter.OWNERS) != 0 ? 0 : sampleBytes;
  }

  /** The engine draws, so that the seed and the share hold here too. */
  boolean mustFail() {
    if ((letters & Letter.FAIL) == 0) {
      return false;
    }
    long probe = cache.allocate(HeapEngine.ANY_NODE, Layout.SEGMENT);
    Log.afterFree(cache.free(probe));
    return probe == 0;
  }

  int site(int size) {
    boolean taken =
        interval == 0
            ? (letters & Letter.OWNERS) != 0
            : ThreadLocalRandom.current().nextLong(interval) <= size;
    return taken ? Sites.capture() : Sites.UNKNOWN;
  }

  void trace(String call, int size) {
    if ((letters & Letter.TRACE) != 0) {
      Log.trace("TRACE " + Errors.quote(name) + " " + call + ", " + size + " bytes");
    }
  }

  /** Whether any value can have a site. */
  boolean isOn() {
    return interval != 0 || (letters & Letter.OWNERS) != 0;
  }

  List<SiteRow> unknown(long values, long bytes) {
    return values == 0
        ? List.of()
        : List.of(new SiteRow(name, Sites.UNKNOWN, values, bytes, false));
  }

  /** Adds the values up by site. Under sampling, the samples share out the bytes that are live. */
  List<SiteRow> tally(Consumer<Shard.Visitor> values, boolean withBlocks) {
    Map<Integer, double[]> sums = new LinkedHashMap<>();
    long[] all = new long[2];
    values.accept(
        (size, site, block) -> {
          if (block == 0 || withBlocks) {
            all[0]++;
            all[1] += size;
            if (interval == 0 || site != Sites.UNKNOWN) {
              double weight = Math.max(1, interval / (size + 1.0));
              double[] sum = sums.computeIfAbsent(site, unused -> new double[2]);
              sum[0] += weight;
              sum[1] += weight * size;
            }
          }
        });
    if (sums.isEmpty()) {
      return unknown(all[0], all[1]);
    }
    double sampled = sums.values().stream().mapToDouble(sum -> sum[1]).sum();
    double scale = sampled == 0 ? 1 : all[1] / sampled;
    List<SiteRow> rows = new ArrayList<>();
    sums.forEach(
        (site, sum) ->
            rows.add(
                new SiteRow(
                    name,
                    site,
                    Math.max(1, Math.round(sum[0] * scale)),
                    Math.round(sum[1] * scale),
                    interval != 0)));
    return rows;
  }
}
