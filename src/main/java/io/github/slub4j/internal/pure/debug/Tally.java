package io.github.slub4j.internal.pure.debug;

import io.github.slub4j.internal.engine.SiteRow;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** One cache's live objects, added up by site. */
public final class Tally {
  private final String cache;
  private final Map<Integer, SiteRow> rows = new LinkedHashMap<>();

  public Tally(String cache) {
    this.cache = cache;
  }

  public void add(int site, long objects, long bytes) {
    rows.merge(
        site,
        new SiteRow(cache, site, objects, bytes, false),
        (was, more) ->
            new SiteRow(cache, site, was.objects() + objects, was.bytes() + bytes, false));
  }

  public List<SiteRow> rows() {
    return List.copyOf(rows.values());
  }

  /** Takes the sums for samples, and shares out among them the bytes that are really live. */
  List<SiteRow> estimates(long liveBytes) {
    double scale = (double) liveBytes / rows.values().stream().mapToLong(SiteRow::bytes).sum();
    List<SiteRow> estimates = new ArrayList<>();
    for (SiteRow row : rows.values()) {
      long objects = Math.max(1, Math.round(row.objects() * scale));
      long bytes = Math.round((double) row.bytes() / row.objects() * objects);
      estimates.add(new SiteRow(cache, row.site(), objects, bytes, true));
    }
    return estimates;
  }
}
