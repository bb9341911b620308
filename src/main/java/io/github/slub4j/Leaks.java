package io.github.slub4j;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Passes what was live at a close to the user's handler, or else to the log. */
final class Leaks implements Consumer<List<SiteRow>> {
  private static final int SITES_LOGGED = 20;

  private final @Nullable Consumer<? super List<LiveSite>> handler;

  Leaks(@Nullable Consumer<? super List<LiveSite>> handler) {
    this.handler = handler;
  }

  @Override
  public void accept(List<SiteRow> rows) {
    List<LiveSite> sites = LiveSite.largestFirst(rows);
    if (handler != null) {
      handler.accept(sites);
    } else {
      Log.warn(describe(sites));
    }
  }

  private static String describe(List<LiveSite> sites) {
    long objects = sites.stream().mapToLong(LiveSite::objects).sum();
    long bytes = sites.stream().mapToLong(LiveSite::bytes).sum();
    StringBuilder text = new StringBuilder("Leak: ");
    text.append(sites.stream().anyMatch(LiveSite::isEstimate) ? "about " : "");
    text.append(objects).append(objects == 1 ? " object (" : " objects (");
    text.append(Errors.bytes(bytes)).append(") still live at close.");
    if (sites.stream().allMatch(site -> site.stack().isEmpty())) {
      text.append(" Run with debug=U to see the sites, or with leaks=off if this is meant.");
    }
    sites.stream().limit(SITES_LOGGED).forEach(site -> text.append('\n').append(site));
    if (sites.size() > SITES_LOGGED) {
      text.append("\nand ").append(sites.size() - SITES_LOGGED).append(" smaller sites");
    }
    return text.toString();
  }
}
