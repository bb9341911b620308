package io.github.slub4j.internal.pure.stats;

import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.profile.Tally;
import io.github.slub4j.internal.pure.base.Totals;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Heap;
import java.util.ArrayList;
import java.util.List;

/** Lists what is live, by cache and site: on request, and as leaks at a close. */
public final class Live {
  private Live() {}

  /** The objects of all open caches, and then the blocks that have pages of their own. */
  public static List<SiteRow> inHeap(Heap heap, boolean withFreed) {
    List<SiteRow> rows = new ArrayList<>();
    synchronized (heap) {
      for (Cache cache : heap.caches) {
        String name = heap.nameOf(cache);
        if (name != null) {
          rows.addAll(inCache(cache, name, withFreed));
        }
      }
      Totals large = new Totals();
      heap.resources.lock.run(() -> heap.resources.pages.forEach(pages -> pages.addTo(large)));
      Tally tally = new Tally("size-large", 0);
      heap.resources.samples.addTo(tally, heap.resources.largeBook, false);
      tally.addUnknown(large.liveObjects, large.liveBytes);
      rows.addAll(tally.rows(withFreed));
    }
    return rows;
  }

  public static List<SiteRow> inCache(Cache cache, String name, boolean withFreed) {
    Tally tally = new Tally(name, cache.serial);
    boolean counted = (cache.letters & Letter.OWNERS) != 0;
    cache.resources.samples.addTo(tally, cache.book, counted);
    if (counted) {
      Checked.addLive(cache, tally);
    } else if (cache.isChecked()) {
      Tally all = new Tally(name, cache.serial);
      Checked.addLive(cache, all);
      all.rows(false).forEach(only -> tally.addUnknown(only.objects(), only.bytes()));
    } else {
      Counters stats = cache.stats(HeapEngine.ANY_NODE);
      tally.addUnknown(stats.liveObjects(), stats.liveBytes());
    }
    return tally.rows(withFreed);
  }
}
