package io.github.slub4j.internal.map;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Chooses what to evict. It keeps no list, which would cost a cache miss for each link. Instead the
 * pages take turns, and each gives up a sixteenth of its entries, by their marks.
 *
 * <pre>
 *   mark     next (1) | uses (3) | tick of the last use (12)
 *   ghosts   12 bits of the hash of each of a bucket's last five victims
 * </pre>
 *
 * <p>An entry is <em>cold</em> until it is used after the write that made it, and then
 * <em>hot</em>. Time passes with new entries: a <em>turnover</em>, as many as the map has, is 64
 * ticks.
 *
 * <p>Mostly the oldest cold entries go, as long as a sixteenth of the page stays cold. So a scan
 * displaces nothing that is hot, and a loop keeps a part of itself. But when the keys in use move
 * on, the hot entries are the useless ones, and the least recently used should go, hot or cold. To
 * tell which holds, the cold and the hot entries that would go <em>next</em> are marked, in equal
 * numbers. A use of one is a vote for its kind.
 *
 * <p>All but {@link #isOutdated} run under a page's monitor. The votes are racy, which is harmless.
 */
final class Policy {
  /** Those of the cold entries and then of the hot ones, each from the oldest. */
  static final int RANKS = 512;

  private static final int HOT_RANKS = RANKS / 2;

  private static final int TICK = (1 << 12) - 1;
  private static final int ONE_USE = 1 << 12;
  private static final int USES = 7 * ONE_USE;
  private static final int NEXT = 1 << 15;

  /** Older entries are given this age, before their ticks wrap round. */
  private static final int OLDEST = TICK / 2;

  /**
   * A hot entry that has been idle for longer than ghosts last is in no loop that they can show.
   */
  private static final int STALE = 96;

  private static final int SHARE = 16;
  private static final int MOST_VOTES = 32;

  /** Evicting a hot entry wrongly costs more, since it may take several misses to be hot again. */
  private static final int HOT_VOTE = 3;

  /** Where the votes start after a scan. A few ghosts match by chance, and must not decide. */
  private static final int AFTER_SCAN = -8;

  /** In a larger map only about so many entries vote, so that threads seldom share a write. */
  private static final int VOTERS = 1 << 14;

  private static final int GHOST_BITS = 12;
  private static final int GHOSTS = 5;
  private static final long GHOST = (1 << GHOST_BITS) - 1;

  /** A turnover is 2^20 of these, and a tick 2^14. */
  private final AtomicLong clock = new AtomicLong();

  /** Above 0, the least recently used go, hot or cold. */
  private int coldVotes;

  /** The voters that have been evicted since a cold one was last used. */
  private int silence;

  private int tick() {
    return (int) (clock.get() >>> 14) & TICK;
  }

  /** Whether a use would change a mark. */
  boolean isOutdated(int mark) {
    return mark != (USES | tick());
  }

  void use(Page page, long slot) {
    int mark = page.mark(slot);
    if ((mark & NEXT) != 0) {
      boolean cold = (mark & USES) == 0;
      vote(cold ? 1 : -HOT_VOTE);
      silence = cold ? 0 : silence;
    }
    page.setMark(slot, Math.min(USES, (mark & USES) + ONE_USE) | tick());
  }

  private void vote(int weight) {
    coldVotes = Math.max(-MOST_VOTES, Math.min(MOST_VOTES, coldVotes + weight));
  }

  private static boolean isAmong(long chosen, long all) {
    return all <= chosen || ThreadLocalRandom.current().nextLong(all) < chosen;
  }

  /**
   * The mark of a new entry. One that was evicted lately starts hot, if that displaces only what is
   * cold or stale. Displacing other hot entries would make a loop evict just what it needs next.
   */
  int admit(Page page, long hash) {
    long entries = page.estimate();
    if (isAmong(1024, entries)) {
      clock.addAndGet((1 << 20) / Math.min(1024, entries));
    }
    boolean returns = (page.hasColdToSpare || page.hasStaleHot) && forget(page, hash);
    if (returns && page.hasStaleHot && isAmong(Math.min(entries, VOTERS), 4 * entries)) {
      vote(1);
    }
    return (returns ? ONE_USE : 0) | tick();
  }

  private static long ghostOf(long hash) {
    return Math.max(1, hash >>> 16 & GHOST);
  }

  static void remember(Page page, long hash) {
    page.setGhosts(hash, page.ghosts(hash) << GHOST_BITS | ghostOf(hash));
  }

  private static boolean forget(Page page, long hash) {
    long ghosts = page.ghosts(hash);
    for (int shift = 0; shift < GHOSTS * GHOST_BITS; shift += GHOST_BITS) {
      if ((ghosts >>> shift & GHOST) == ghostOf(hash)) {
        page.setGhosts(hash, ghosts & ~(GHOST << shift));
        return true;
      }
    }
    return false;
  }

  /** Adds a page's victims, those to go first at the start. It has at least one entry. */
  void choose(Page page, Victims victims) {
    int count = page.list(victims.slots);
    int share = Math.max(1, count / SHARE);
    long entries = page.estimate();
    boolean votes = isAmong(VOTERS, entries);
    if (votes && (silence += share) > Math.max(256, Math.min(entries, VOTERS) / SHARE)) {
      coldVotes = Math.min(coldVotes, AFTER_SCAN); // nothing new is being used: this is a scan
      silence = 0;
    }
    boolean byAge = coldVotes > 0;
    int colds = sort(page, victims, count, byAge);

    int cold = 0;
    int hot = colds;
    while (victims.count < share) {
      boolean takesCold =
          hot == count
              || (byAge
                  ? cold < colds && rankAt(victims, cold) <= rankAt(victims, hot) - HOT_RANKS
                  : colds - cold > share);
      victims.add(page, slotAt(page, victims, takesCold ? cold++ : hot++));
    }
    page.hasColdToSpare = 2 * colds > 5 * share;
    page.hasStaleHot = hot < count && age(page.mark(slotAt(page, victims, hot)), tick()) > STALE;
    for (int next = 0; votes && next < share && cold < colds && hot < count; next++) {
      markAsNext(page, slotAt(page, victims, cold++));
      markAsNext(page, slotAt(page, victims, hot++));
    }
  }

  private static int age(int mark, int tick) {
    return (tick - mark) & TICK;
  }

  private static int rankAt(Victims victims, int place) {
    return victims.ranks[victims.order[place]];
  }

  private static long slotAt(Page page, Victims victims, int place) {
    return page.address + victims.slots[victims.order[place]];
  }

  private static void markAsNext(Page page, long slot) {
    page.setMark(slot, page.mark(slot) | NEXT);
  }

  /**
   * A counting sort by rank. Unless it goes by age alone, a hot entry seems the younger the more it
   * was used. Returns how many are cold.
   */
  private int sort(Page page, Victims victims, int count, boolean byAge) {
    int tick = tick();
    char[] starts = victims.starts;
    Arrays.fill(starts, (char) 0);
    for (int at = 0; at < count; at++) {
      long slot = page.address + victims.slots[at];
      int mark = page.mark(slot);
      int age = age(mark, tick);
      if (age > OLDEST || (mark & NEXT) != 0) {
        page.setMark(slot, (mark & USES) | ((tick - Math.min(age, OLDEST)) & TICK));
      }
      int uses = (mark & USES) / ONE_USE;
      int hot = (uses + 7) >>> 3;
      int seeming = byAge ? age : (age * (10 + hot - uses)) / 10;
      int rank = hot * HOT_RANKS + Math.max(0, HOT_RANKS - 1 - seeming);
      victims.ranks[at] = (char) rank;
      starts[rank + 1]++;
    }
    for (int rank = 0; rank < RANKS; rank++) {
      starts[rank + 1] += starts[rank];
    }
    int colds = starts[HOT_RANKS];
    for (int at = 0; at < count; at++) {
      victims.order[starts[victims.ranks[at]]++] = (char) at;
    }
    return colds;
  }
}
