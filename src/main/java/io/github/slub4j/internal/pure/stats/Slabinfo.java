package io.github.slub4j.internal.pure.stats;

import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.base.Text;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The table of {@code /proc/slabinfo}, version 2.1. */
public final class Slabinfo {
  private static final String HEADER =
      """
      slabinfo - version: 2.1
      # name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab> \
      : tunables <limit> <batchcount> <sharedfactor> \
      : slabdata <active_slabs> <num_slabs> <sharedavail>
      """;

  /** slabtop rejects the whole table for a name over 127 bytes. This leaves room for "...+N". */
  private static final int NAME_COLUMN_MAX = 112;

  private Slabinfo() {}

  /** Merged caches have one row, named for the oldest and the number of others: "order+2". */
  public static String of(List<CacheRow> rows) {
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
              name(row.name()) + (group.size() > 1 ? "+" + (group.size() - 1) : ""),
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

  private static String name(String name) {
    String word = Text.word(name);
    if (word.length() <= NAME_COLUMN_MAX) {
      return word;
    }
    String start = word.substring(0, NAME_COLUMN_MAX);
    int splitEscape = start.indexOf('\\', NAME_COLUMN_MAX - 3);
    return (splitEscape < 0 ? start : start.substring(0, splitEscape)) + "...";
  }
}
