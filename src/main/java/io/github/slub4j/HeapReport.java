package io.github.slub4j;

import static io.github.slub4j.internal.report.Errors.bytes;

import io.github.slub4j.internal.map.Entries;
import io.github.slub4j.internal.report.Html;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Usage;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A page for people that shows where a heap's memory is, how full its slabs are, and which sites
 * allocated the most.
 *
 * <pre>{@code
 * Files.writeString(Path.of("heap.html"), HeapReport.html(heap));
 * }</pre>
 */
public final class HeapReport {
  private static final int MOST_ROWS = 100;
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
      .flames { display: flow-root; font: 12px/20px system-ui, sans-serif; color: #1b1f24; margin: 8px 0 16px; }
      .flames div { float: left; }
      .flames b { display: block; font-weight: normal; overflow: hidden; white-space: pre; text-overflow: ellipsis;
        text-indent: 4px; margin: 0 1px 1px 0; }
      .warm0 { background: #f6c177; } .warm1 { background: #f2a97e; } .warm2 { background: #f3d48b; }
      .warm3 { background: #eeb595; } .plain { background: #cdd2d9; }
      </style>
      <h1>Heap report</h1>
      """;

  /** Caches that share their slabs, or one that has them to itself. */
  private record Group(String name, CacheInfo info, SlabStats stats) {}

  /** A store, with the figures of its own cache. */
  private record Values(Store store, Usage usage, SlabStats own) {}

  /** A row of the table of memory. */
  private record Share(String name, long live, long cached, long spare, long wasted) {
    static Share of(String name, SlabStats s) {
      return new Share(name, s.liveBytes(), s.cachedBytes(), s.spareBytes(), s.wastedBytes());
    }

    static Share sum(String name, List<Share> shares) {
      return shares.stream().reduce(new Share(name, 0, 0, 0, 0), Share::plus);
    }

    Share plus(Share other) {
      return new Share(
          name,
          live + other.live,
          cached + other.cached,
          spare + other.spare,
          wasted + other.wasted);
    }

    Share withLive(long bytes) {
      return new Share(name, Math.max(0, bytes), cached, spare, wasted);
    }

    long held() {
      return live + cached + spare + wasted;
    }
  }

  private final Html page = new Html();
  private final SlabAllocator heap;
  private final SlabStats total;

  /** Those that hold memory, the largest first. No store's cache is among them. */
  private final List<Group> groups;

  /** The largest first. */
  private final List<Values> stores = new ArrayList<>();

  private HeapReport(SlabAllocator heap) {
    this.heap = heap;
    this.total = heap.stats();
    Map<Long, Store> byGroup = new HashMap<>();
    heap.stores.all().forEach(store -> byGroup.put(store.group, store));
    List<CacheInfo> caches = new ArrayList<>();
    for (CacheInfo cache : heap.caches()) {
      Store store = byGroup.get(cache.group());
      if (store == null) {
        caches.add(cache);
      } else {
        stores.add(new Values(store, store.usage(), cache.stats()));
      }
    }
    stores.sort(Comparator.comparingLong(values -> -values.usage.all().heldBytes()));
    this.groups = groupsOf(caches);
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
    report.addStores();
    report.addMaps();
    report.addSlabs();
    SitesReport.add(report.page, heap.liveSites());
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
    addLargest(shares, "caches", groups.stream().map(this::shareOf).toList());
    addLargest(shares, "stores", stores.stream().map(HeapReport::shareOf).toList());
    shares.add(
        Share.sum(
            "(slabs that stores share)",
            heap.stores.sharedCaches().stream()
                .map(row -> Share.of("", new SlabStats(row.stats())).withLive(0))
                .toList()));
    Share known = Share.sum("", shares);
    // To the heap, all of a store's block is live.
    long padding = stores.stream().mapToLong(s -> s.usage.inBlocks().wastedBytes()).sum();
    shares.add(
        new Share("(large blocks)", 0, 0, 0, 0).withLive(total.liveBytes() - known.live - padding));
    shares.add(new Share("(free pages)", 0, 0, Math.max(0, total.spareBytes() - known.spare), 0));
    shares.removeIf(share -> share.held() == 0);
    shares.sort(Comparator.comparingLong(Share::held).reversed());

    page.add("<h2>Where the memory is</h2>\n");
    if (shares.isEmpty()) {
      page.add("<p>The heap holds no memory.</p>\n");
      return;
    }
    page.legend(USES, "not yet freed", "free, at a CPU's hand", "free, not given back", "padding");
    addShares("Cache or store ", shares);
  }

  private static void addLargest(List<Share> shares, String kind, List<Share> all) {
    int shown = Math.min(all.size(), MOST_ROWS);
    shares.addAll(all.subList(0, shown));
    String rest = "(" + count(all.size() - shown) + " smaller " + kind + ")";
    shares.add(Share.sum(rest, all.subList(shown, all.size())));
  }

  /** A size class goes without the blocks that are stores' values. */
  private Share shareOf(Group group) {
    long size = group.info.objectSize();
    long ofStores =
        group.name.equals("size-" + size)
            ? stores.stream().mapToLong(values -> values.usage.inSizeClass(size)).sum()
            : 0;
    return Share.of(group.name, group.stats).withLive(group.stats.liveBytes() - ofStores);
  }

  private static Share shareOf(Values values) {
    return Share.of(values.store.name, values.own)
        .plus(Share.of("", new SlabStats(values.usage.inBlocks())));
  }

  private void addStores() {
    if (stores.isEmpty()) {
      return;
    }
    page.add("<h2>Stores</h2>\n")
        .table("Store ", "Values", "Mean value", "All values", "Counts against its limit", "Limit");
    for (Values values : stores.subList(0, Math.min(stores.size(), MOST_ROWS))) {
      SlabStats s = new SlabStats(values.usage.all());
      long limit = values.store.limit();
      page.row(values.store.name)
          .cells(
              count(s.liveObjects()),
              size(s.liveBytes() / Math.max(1, s.liveObjects())),
              size(s.liveBytes()),
              size(s.heldBytes()),
              limit == Long.MAX_VALUE ? "none" : bytes(limit));
    }
    page.endTable();
  }

  private void addMaps() {
    List<Entries> maps =
        stores.stream()
            .flatMap(values -> Stream.ofNullable((Entries) values.store.owner()))
            .limit(MOST_ROWS)
            .toList();
    if (maps.isEmpty()) {
      return;
    }
    page.add("<h2>Maps</h2>\n<p>Each keeps its entries in the store of the same name.</p>\n")
        .table("Map ", "Entries", "Hits", "Misses", "Hit rate", "Evictions", "Expiries");
    for (Entries map : maps) {
      MapStats s = new MapStats(map.tally.snapshot());
      page.row(map.store.name)
          .cells(
              count(map.tally.entries()),
              count(s.hits()),
              count(s.misses()),
              s.hits() + s.misses() == 0 ? "&ndash;" : percent(s.hitRate()),
              count(s.evictions()),
              count(s.expiries()));
    }
    page.endTable();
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
        .add(
            stores.isEmpty()
                ? ""
                : "<p>Here a store's values of 8 to 64 KiB count in their size class.</p>\n")
        .legend(STATES, "no free object", "some free", "in a CPU's use", "all free")
        .table(
            "Cache ", " ", "Slabs", "Slab", "Object", "Live objects", "Occupied", "Partial slabs");
    for (Group group : groups.subList(0, Math.min(groups.size(), MOST_ROWS))) {
      SlabStats s = group.stats;
      long slabs = s.slabsCreated() - s.slabsReleased();
      // A slab counts as in use the free objects that CPUs keep at hand.
      boolean empty = s.liveObjects() == 0;
      long[] states = {s.fullSlabs(), s.partialSlabs(), s.activeSlabs(), s.emptySlabs()};
      page.row(group.name)
          .bar(slabs, STATES, empty ? new long[] {0, 0, 0, slabs} : states)
          .cells(
              count(slabs),
              bytes(group.info.slabBytes()),
              bytes(group.info.objectSize()),
              count(s.liveObjects()),
              percent((double) s.liveObjects() / (slabs * group.info.objectsPerSlab())),
              empty || s.partialSlabs() == 0
                  ? "&ndash;"
                  : percent(partialFill(s, slabs)) + " full");
    }
    page.endTable();
  }

  /** Spare bytes are all the room of the empty slabs, and what is free in the partial ones. */
  private static double partialFill(SlabStats s, long slabs) {
    double room = (double) (s.heldBytes() - s.wastedBytes()) / slabs;
    double unlisted = s.partialSlabs() * room - (s.spareBytes() - s.emptySlabs() * room);
    return Math.min(unlisted, (double) s.liveBytes()) / (s.partialSlabs() * room);
  }

  private static String size(long count) {
    return count == 0 ? "&ndash;" : bytes(count);
  }

  static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  private static String percent(double share) {
    return Math.round(100 * Math.max(0, Math.min(1, share))) + "%";
  }
}
