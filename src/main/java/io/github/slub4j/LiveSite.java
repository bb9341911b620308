package io.github.slub4j;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Sites;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;

/**
 * The live objects of one cache that were allocated at one place in the program. The place is known
 * under {@code debug("U")}, and for a sample of the objects {@linkplain SlabAllocator#startSampling
 * while the heap samples}.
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

  /**
   * Tells how far to trust an estimate: with n samples, it is mostly right within 2/&radic;n.
   *
   * @return the live samples that it rests on; 0 for figures that are counted, or of no known site
   */
  public long samples() {
    return row.samples();
  }

  /**
   * Tells a leak from work in progress, whose objects are all young.
   *
   * @return how long ago its oldest sample was allocated, or its oldest object if all are tracked;
   *     zero if that is not known
   */
  public Duration age() {
    return Duration.ofNanos(row.ageNanos());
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
        + (samples() == 0
            ? ""
            : ", by "
                + samples()
                + (samples() == 1 ? " sample" : " samples")
                + " up to "
                + age().toSeconds()
                + " s old")
        + (stack().isEmpty() ? ", site unknown" : ", allocated" + Sites.lines(stack()));
  }
}
