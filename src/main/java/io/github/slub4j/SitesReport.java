package io.github.slub4j;

import static io.github.slub4j.HeapReport.count;
import static io.github.slub4j.internal.report.Errors.bytes;

import io.github.slub4j.internal.report.Flames;
import io.github.slub4j.internal.report.Html;
import java.time.Duration;
import java.util.List;

/** The part of a {@link HeapReport} that shows who allocated what is live. */
final class SitesReport {
  private static final int MOST_SITES = 20;

  private SitesReport() {}

  static void add(Html page, List<LiveSite> all) {
    List<LiveSite> known = all.stream().filter(site -> !site.stack().isEmpty()).toList();
    if (known.isEmpty()) {
      page.add("<h2>Top sites</h2>\n")
          .add("<p>No live object has a known site. Call <code>startSampling</code>, or build")
          .add(" the heap with <code>sample=on</code> or <code>debug=U</code>.</p>\n");
      return;
    }
    Flames flames = new Flames();
    all.forEach(site -> flames.add(site.stack(), site.cacheName(), site.bytes()));
    page.add("<h2>Who holds the live bytes</h2>\n")
        .add("<p>A box is a method, as wide as the live bytes that it and the calls below it")
        .add(" allocated. The lowest boxes are caches. Point at one for its size.</p>\n");
    flames.draw(page);
    addTable(page, known);
  }

  private static void addTable(Html page, List<LiveSite> sites) {
    int listed = Math.min(sites.size(), MOST_SITES);
    page.add("<h2>Top sites</h2>\n")
        .add("<p>%d of %s, by live bytes. Open one for its stack.", listed, count(sites.size()))
        .add(sites.stream().anyMatch(LiveSite::isEstimate) ? " ~ is an estimate from samples." : "")
        .add("</p>\n")
        .table("Cache ", "Allocated at ", "Live", "Objects", "Samples", "Oldest");
    for (LiveSite site : sites.subList(0, listed)) {
      List<StackTraceElement> stack = site.stack();
      page.row(site.cacheName()).add("<td class=\"site\"><details><summary>");
      page.text(stack.get(0).toString()).add("</summary>");
      stack.stream().skip(1).forEach(frame -> page.add("  ").text(frame.toString()).add("\n"));
      String about = site.isEstimate() ? "~" : "";
      page.add("</details></td>")
          .cells(
              about + bytes(site.bytes()),
              about + count(site.objects()),
              site.isEstimate() ? count(site.samples()) : "all",
              age(site.age()));
    }
    page.endTable();
  }

  private static String age(Duration age) {
    if (age.isZero()) {
      return "&ndash;";
    }
    return age.toMinutes() < 10 ? age.toSeconds() + " s" : count(age.toMinutes()) + " min";
  }
}
