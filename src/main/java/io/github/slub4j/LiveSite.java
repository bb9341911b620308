package io.github.slub4j;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Sites;
import java.util.Comparator;
import java.util.List;

/**
 * The live objects of one cache that were allocated at one place in the program. The place is known
 * under {@code debug("U")}, and for a sample of the objects under the option {@code sample}.
 */
public final class LiveSite {
  private final SiteRow row;

  private LiveSite(SiteRow row) {
    this.row = row;
  }

  static List<LiveSite> largestFirst(List<SiteRow> rows) {
    return rows.stream()
        .sorted(Comparator.comparingLong(SiteRow::bytes).reversed().thenComparing(SiteRow::cache))
        .map(LiveSite::new)
        .toList();
  }

  /** {@return the cache's name; for blocks, a size class such as "size-64", or "size-large"} */
  public String cacheName() {
    return row.cache();
  }

  /** {@return the number of objects} */
  public long objects() {
    return row.objects();
  }

  /** {@return their usable size, in all} */
  public long bytes() {
    return row.bytes();
  }

  /** {@return whether the figures are worked out from samples, and not counted} */
  public boolean isEstimate() {
    return row.estimated();
  }

  /** {@return the stack that allocated them, innermost frame first; empty if it is not known} */
  public List<StackTraceElement> stack() {
    return Sites.stack(row.site());
  }

  /** {@return the figures on one line, and then the stack} */
  @Override
  public String toString() {
    return (isEstimate() ? "about " : "")
        + objects()
        + (objects() == 1 ? " object (" : " objects (")
        + Errors.bytes(bytes())
        + ") of cache "
        + Errors.quote(cacheName())
        + (stack().isEmpty() ? ", site unknown" : ", allocated" + Sites.lines(stack()));
  }
}
