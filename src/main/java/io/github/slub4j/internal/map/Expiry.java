package io.github.slub4j.internal.map;

/**
 * Works out an entry's <em>deadline</em>, the time at which it expires. If reads put that off, the
 * entry also has a <em>latest</em> deadline, which its write has set.
 */
final class Expiry {
  final long afterWrite;
  private final long afterAccess;

  /** A deadline is put off by this much more, so that a busy key's readers seldom take a lock. */
  private final long slack;

  private final long origin = System.nanoTime();

  Expiry(MapSpec spec) {
    this.afterWrite = spec.afterWrite;
    this.afterAccess = spec.afterAccess;
    this.slack = Math.min(afterAccess / 1024, 1_000_000);
  }

  /** Never negative, so that a time from {@link MapSpec#nanos} can be added. */
  long now() {
    return System.nanoTime() - origin;
  }

  /** The same, or 0 where a write with that lifetime needs no clock. */
  long nowFor(long lifetime) {
    return lifetime == MapSpec.NONE && afterAccess == MapSpec.NONE ? 0 : now();
  }

  private static long after(long now, long time) {
    return time == MapSpec.NONE ? Page.NEVER : now + time;
  }

  long deadline(long now, long lifetime) {
    return after(now, Math.min(lifetime, afterAccess));
  }

  long latest(long now, long lifetime) {
    return afterAccess == MapSpec.NONE ? Page.NEVER : after(now, lifetime);
  }

  /** Whether a read must put an entry's deadline off. */
  boolean isOutdated(Page page, long slot, long now) {
    return afterAccess != MapSpec.NONE
        && page.deadline(slot) < Math.min(now + afterAccess, page.latest(slot));
  }

  /** Under the page's monitor. */
  void use(Page page, long slot, long now) {
    if (isOutdated(page, slot, now)) {
      long latest = page.latest(slot);
      page.setDeadlines(slot, Math.min(now + afterAccess + slack, latest), latest);
    }
  }
}
