package io.github.slub4j;

import static io.github.slub4j.internal.report.Errors.bytes;

import io.github.slub4j.internal.report.Html;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * A page for people that shows where a heap's memory is, how full its slabs are, and which sites
 * allocated the most.
 *
 * <pre>{@code
 * Files.writeString(Path.of("heap.html"), HeapReport.html(heap));
 * }</pre>
 */
public final class HeapReport {
  private static final int MOST_CACHES = 100;
  private static final int MOST_SITES = 20;
  private static final int MOST_NAMES = 4;
  private static final String[] USES = {"live", "cached", "spare", "wasted"};
  private static final String[] STATES = {"full", "partial", "active", "empty"};

  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta name="generator" content="slub4j heap report 1">
      <title>slub4j heap report</title>
      <style>
      :root { color-scheme: light dark; --soft: #5c6470; --rule: #8883; }
      @media (prefers-color-scheme: dark) { :root { --soft: #a3aab5; } }
      body { font: 14px/1.45 system-ui, sans-serif; max-width: 1040px; margin: 24px auto; padding: 0 16px; }
      h1 { font-size: 22px; margin: 0; }
      h2 { font-size: 16px; margin: 28px 0 4px; }
      p { color: var(--soft); margin: 4px 0 8px; }
      dl { display: flex; flex-wrap: wrap; gap: 8px 44px; margin: 16px 0; }
      dt, th { color: var(--soft); font-weight: normal; }
      dd { font-size: 22px; margin: 0; }
      .scroll { overflow-x: auto; }
      table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
      td, th { padding: 3px 16px 3px 0; text-align: right; white-space: nowrap; vertical-align: top; }
      td { border-top: 1px solid var(--rule); }
      .words, .name, .site { text-align: left; }
      .name, .site { white-space: pre-wrap; overflow-wrap: anywhere; }
      .name { width: 20%; min-width: 9em; }
      .site { width: 55%; min-width: 20em; font: 12px/20px ui-monospace, monospace; }
      summary { cursor: pointer; }
      .plot { width: 30%; min-width: 8em; }
      .bar { display: flex; height: 14px; margin-top: 3px; }
      .bar i { min-width: 1px; }
      .legend span { display: inline-block; margin-right: 14px; }
      .legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; }
      .live { background: #2b6cb0; } .cached { background: #7fc4e8; }
      .spare { background: #e8a33d; } .wasted { background: #8a8f98; }
      .full { background: #2a7a62; } .partial { background: #8fd0ae; }
      .active { background: #9068c2; } .empty { background: #c3c7cd; }
      </style>
      <h1>Heap report</h1>
      """;

  /** Caches that share their slabs, or one that has them to itself. */
  private record Group(String name, CacheInfo info, SlabStats stats) {}

  /** A row of the table of memory. */
  private record Share(String name, long live, long cached, long spare, long wasted) {
    static Share of(String name, SlabStats s) {
      return new Share(name, s.liveBytes(), s.cachedBytes(), s.spareBytes(), s.wastedBytes());
    }

    static Share sum(String name, List<Group> groups) {
      return new Share(
          name,
          groups.stream().mapToLong(group -> group.stats.liveBytes()).sum(),
          groups.stream().mapToLong(group -> group.stats.cachedBytes()).sum(),
          groups.stream().mapToLong(group -> group.stats.spareBytes()).sum(),
          groups.stream().mapToLong(group -> group.stats.wastedBytes()).sum());
    }

    long held() {
      return live + cached + spare + wasted;
    }
  }

  private final Html page = new Html();
  private final SlabAllocator heap;
  private final SlabStats total;

  /** Those that hold memory, the largest first. */
  private final List<Group> groups;

  private final int shown;

  private HeapReport(SlabAllocator heap) {
    this.heap = heap;
    this.total = heap.stats();
    this.groups = groupsOf(heap.caches());
    this.shown = Math.min(groups.size(), MOST_CACHES);
  }

  /**
   * Describes a heap as it is now. Other threads may go on using it; the figures are then close, as
   * in {@link SlabStats}. The layout is for people, and may change in any release.
   *
   * @param heap an open heap
   * @return a whole HTML document in ASCII, which has no script and loads nothing
   */
  public static String html(SlabAllocator heap) {
    HeapReport report = new HeapReport(heap);
    report.addSummary();
    report.addMemory();
    report.addNodes();
    report.addSlabs();
    report.addSites();
    return report.page.add("</html>\n").toString();
  }

  private static List<Group> groupsOf(List<CacheInfo> caches) {
    Map<Long, List<CacheInfo>> merged =
        caches.stream()
            .collect(
                Collectors.groupingBy(CacheInfo::group, LinkedHashMap::new, Collectors.toList()));
    return merged.values().stream()
        .map(all -> new Group(nameOf(all), all.get(0), all.get(0).stats()))
        .filter(group -> group.stats.heldBytes() > 0)
        .sorted(Comparator.comparingLong((Group group) -> group.stats.heldBytes()).reversed())
        .toList();
  }

  private static String nameOf(List<CacheInfo> merged) {
    String names =
        merged.stream().limit(MOST_NAMES).map(CacheInfo::name).collect(Collectors.joining(" + "));
    int more = merged.size() - MOST_NAMES;
    return more > 0 ? names + " + " + more + " more" : names;
  }

  private void addSummary() {
    page.add(HEAD)
        .add(
            "<p>%s &middot; process %d &middot; engine %s, binding %s, CPU mode %s</p>\n<dl>",
            Instant.now().truncatedTo(ChronoUnit.SECONDS),
            ProcessHandle.current().pid(),
            heap.engine(),
            heap.binding(),
            heap.cpuMode());
    String figure = "<div><dt>%s</dt><dd>%s</dd></div>";
    page.add(figure, "Live", bytes(total.liveBytes()))
        .add(figure, "Held", bytes(total.heldBytes()))
        .add(figure, "Resident", bytes(heap.residentBytes()))
        .add(figure, "Limit", heap.limit() == Long.MAX_VALUE ? "none" : bytes(heap.limit()))
        .add(figure, "Live objects", count(total.liveObjects()))
        .add("</dl>\n");
  }

  private void addMemory() {
    List<Share> shares = new ArrayList<>();
    groups.subList(0, shown).forEach(group -> shares.add(Share.of(group.name, group.stats)));
    List<Group> rest = groups.subList(shown, groups.size());
    shares.add(Share.sum("(" + count(rest.size()) + " smaller caches)", rest));
    Share slabs = Share.sum("", groups);
    shares.add(new Share("(large blocks)", Math.max(0, total.liveBytes() - slabs.live), 0, 0, 0));
    shares.add(new Share("(free pages)", 0, 0, Math.max(0, total.spareBytes() - slabs.spare), 0));
    shares.removeIf(share -> share.held() == 0);
    shares.sort(Comparator.comparingLong(Share::held).reversed());

    page.add("<h2>Where the memory is</h2>\n");
    if (shares.isEmpty()) {
      page.add("<p>The heap holds no memory.</p>\n");
      return;
    }
    page.legend(USES, "not yet freed", "free, at a CPU's hand", "free, not given back", "padding");
    addShares("Cache ", shares);
  }

  private void addNodes() {
    if (heap.nodes().size() > 1) {
      page.add("<h2>NUMA nodes</h2>\n");
      addShares(
          "Node ", heap.nodes().stream().map(n -> Share.of("node " + n, heap.stats(n))).toList());
    }
  }

  private void addShares(String heading, List<Share> shares) {
    long largest = shares.stream().mapToLong(Share::held).max().orElse(0);
    page.table(heading, " ", "Held", "Live", "Cached", "Spare", "Wasted");
    for (Share s : shares) {
      page.row(s.name)
          .bar(largest, USES, s.live, s.cached, s.spare, s.wasted)
          .cells(bytes(s.held()), size(s.live), size(s.cached), size(s.spare), size(s.wasted));
    }
    page.endTable();
  }

  private void addSlabs() {
    if (groups.isEmpty()) {
      return;
    }
    page.add("<h2>How full the slabs are</h2>\n")
        .legend(STATES, "no free object", "some free", "in a CPU's use", "all free")
        .table(
            "Cache ", " ", "Slabs", "Slab", "Object", "Live objects", "Occupied", "Partial slabs");
    for (Group group : groups.subList(0, shown)) {
      SlabStats s = group.stats;
      long slabs = s.slabsCreated() - s.slabsReleased();
      page.row(group.name)
          .bar(slabs, STATES, s.fullSlabs(), s.partialSlabs(), s.activeSlabs(), s.emptySlabs())
          .cells(
              count(slabs),
              bytes(group.info.slabBytes()),
              bytes(group.info.objectSize()),
              count(s.liveObjects()),
              percent((double) s.liveObjects() / (slabs * group.info.objectsPerSlab())),
              s.partialSlabs() == 0 ? "&ndash;" : percent(partialFill(s, slabs)) + " full");
    }
    page.endTable();
  }

  /** Spare bytes are all the room of the empty slabs, and what is free in the partial ones. */
  private static double partialFill(SlabStats s, long slabs) {
    double room = (double) (s.heldBytes() - s.wastedBytes()) / slabs;
    return 1 - (s.spareBytes() - s.emptySlabs() * room) / (s.partialSlabs() * room);
  }

  private void addSites() {
    List<LiveSite> sites = heap.liveSites().stream().filter(s -> !s.stack().isEmpty()).toList();
    page.add("<h2>Top sites</h2>\n");
    if (sites.isEmpty()) {
      page.add(
          "<p>No live object has a known site. Build the heap with <code>debug(\"U\")</code>,"
              + " or in production with <code>options(\"sample=on\")</code>.</p>\n");
      return;
    }
    int listed = Math.min(sites.size(), MOST_SITES);
    page.add("<p>%d of %s, by live bytes. Open one for its stack.", listed, count(sites.size()))
        .add(sites.stream().anyMatch(LiveSite::isEstimate) ? " ~ is an estimate from samples." : "")
        .add("</p>\n")
        .table("Cache ", "Allocated at ", "Live", "Objects");
    for (LiveSite site : sites.subList(0, listed)) {
      List<StackTraceElement> stack = site.stack();
      page.row(site.cacheName()).add("<td class=\"site\"><details><summary>");
      page.text(stack.get(0).toString()).add("</summary>");
      stack.stream().skip(1).forEach(frame -> page.add("  ").text(frame.toString()).add("\n"));
      String about = site.isEstimate() ? "~" : "";
      page.add("</details></td>").cells(about + bytes(site.bytes()), about + count(site.objects()));
    }
    page.endTable();
  }

  private static String size(long count) {
    return count == 0 ? "&ndash;" : bytes(count);
  }

  private static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  private static String percent(double share) {
    return Math.round(100 * Math.max(0, Math.min(1, share))) + "%";
  }
}
