package io.github.slub4j.internal.profile;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Sites;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** One cache's objects, added up by site. */
public final class Tally {
  private static final class Sums {
    double objects;
    double bytes;
    double allocatedObjects;
    double allocatedBytes;
    long samples;
    long age;
    boolean estimated;
  }

  private final String cache;
  private final long group;
  private final Map<Integer, Sums> bySite = new LinkedHashMap<>();

  public Tally(String cache, long group) {
    this.cache = cache;
    this.group = group;
  }

  /** Counts a live object. Its age is 0 if it is not known. */
  public void add(int site, long size, long ageNanos) {
    add(of(site), 1, size, ageNanos);
  }

  void addSample(int site, double weight, long size, long ageNanos) {
    Sums sums = of(site);
    add(sums, weight, size, ageNanos);
    sums.samples++;
    sums.estimated = true;
  }

  private static void add(Sums sums, double objects, long size, long ageNanos) {
    sums.objects += objects;
    sums.bytes += objects * (double) size;
    sums.age = Math.max(sums.age, ageNanos);
  }

  void addAllocated(int site, double objects, double bytes) {
    Sums sums = of(site);
    sums.allocatedObjects += objects;
    sums.allocatedBytes += bytes;
  }

  /**
   * Given all that is live, adds what the samples do not explain. No estimate is scaled to fit, or
   * one site would be blamed for another's bytes.
   */
  public void addUnknown(long liveObjects, long liveBytes) {
    long objects = liveObjects;
    long bytes = liveBytes;
    for (Sums sums : bySite.values()) {
      objects -= Math.round(sums.objects);
      bytes -= Math.round(sums.bytes);
    }
    if (objects == liveObjects ? objects > 0 : bytes > 0) {
      Sums unknown = of(Sites.UNKNOWN);
      unknown.objects += (double) Math.max(objects, 1);
      unknown.bytes += (double) bytes;
      unknown.estimated = objects != liveObjects;
    }
  }

  /** The sites that have nothing live are left out, unless they are wanted. */
  public List<SiteRow> rows(boolean withFreed) {
    List<SiteRow> rows = new ArrayList<>();
    for (Map.Entry<Integer, Sums> each : bySite.entrySet()) {
      Sums sums = each.getValue();
      if (withFreed || sums.objects > 0) {
        rows.add(
            new SiteRow(
                cache,
                group,
                each.getKey(),
                Math.round(sums.objects),
                Math.round(sums.bytes),
                sums.estimated,
                sums.samples,
                sums.age,
                Math.round(sums.allocatedObjects),
                Math.round(sums.allocatedBytes)));
      }
    }
    return rows;
  }

  private Sums of(int site) {
    return bySite.computeIfAbsent(site, unused -> new Sums());
  }
}
