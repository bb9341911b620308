package io.github.slub4j.internal.pure;

import io.github.slub4j.internal.CacheRow;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The table of {@code /proc/slabinfo}, version 2.1. */
final class Slabinfo {
  private static final String HEADER =
      """
      slabinfo - version: 2.1
      # name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab> \
      : tunables <limit> <batchcount> <sharedfactor> \
      : slabdata <active_slabs> <num_slabs> <sharedavail>
      """;

  private Slabinfo() {}

  /** Merged caches have one row, named for the oldest and the number of others: "order+2". */
  static String of(List<CacheRow> rows) {
    Map<Long, List<CacheRow>> groups =
        rows.stream()
            .collect(
                Collectors.groupingBy(CacheRow::group, LinkedHashMap::new, Collectors.toList()));
    StringBuilder table = new StringBuilder(HEADER);
    for (List<CacheRow> group : groups.values()) {
      CacheRow row = group.get(0);
      long slabs = row.stats().slabsCreated() - row.stats().slabsReleased();
      table.append(
          Text.format(
              "%-17s %6d %6d %6d %4d %4d : tunables    0    0    0 : slabdata %6d %6d      0\n",
              Text.word(row.name()) + (group.size() > 1 ? "+" + (group.size() - 1) : ""),
              row.stats().liveObjects(),
              slabs * row.objectsPerSlab(),
              row.stride(),
              row.objectsPerSlab(),
              row.slabBytes() / Sizes.PAGE,
              slabs - row.stats().emptySlabs(),
              slabs));
    }
    return table.toString();
  }
}
