package io.github.slub4j.internal.map;

import io.github.slub4j.internal.store.Refusal;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Trade;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A map's pages, and the <em>directory</em> that leads to them by the first bits of a hash. This is
 * extendible hashing. A page that is full is replaced by a larger one, or at its largest by two
 * <em>buddies</em> of one more bit. Compaction undoes both. So no step copies more than two pages.
 */
final class Index {
  static final long DONE = -1;

  private final Store store;
  private final Spares<Victims> scratch;

  /** Its length is a power of two. It is changed under this object's monitor, like the next. */
  @SuppressWarnings("VolatileArray") // A page that is read late is retired.
  private volatile Page[] directory = {new Page(0, 0)};

  /** How many pages have a single place in the directory. */
  private int deepest = 1;

  /** A list of pages that may shrink. It is changed under this object's monitor. */
  private volatile @Nullable Page sparse;

  Index(Store store, Spares<Victims> scratch) {
    this.store = store;
    this.scratch = scratch;
  }

  /** It may be retired by the time it is used. Throws once the map is closed. */
  Page pageOf(long hash) {
    Page[] pages = directory;
    Page page = pages[placeOf(hash, pages.length)];
    return page.retired ? successor(hash) : page;
  }

  private synchronized Page successor(long hash) {
    store.checkOpen();
    return directory[placeOf(hash, directory.length)];
  }

  private static int placeOf(long hash, int places) {
    return (int) (((hash >>> 32) * places) >>> 32);
  }

  /** Replaces a page by one with room for an entry with such a slot. Returns DONE or a refusal. */
  long grow(Page page, int slotBytes) {
    return store.trade(
        trade -> {
          while (!rebuild(trade, page, page, 1, Math.max(slotBytes, page.slotBytes))) {
            long result = trade.obtain();
            if (Refusal.is(result)) {
              return result;
            }
          }
          if (hasSparsePages()) {
            store.watch();
          }
          return DONE;
        });
  }

  /** Under the page's monitor, after a removal. True if compaction must now be told. */
  boolean noteIfSparse(Page page) {
    if (page.listed || !page.isSparse()) {
      return false;
    }
    synchronized (this) {
      if (!page.listed) { // or else it was just now being published
        page.listed = true;
        page.nextSparse = sparse;
        sparse = page;
      }
    }
    return true;
  }

  boolean hasSparsePages() {
    return sparse != null;
  }

  /** Fits one sparse page to its entries, and joins it with its buddies while they are small. */
  void shrink(Trade trade) {
    Page page = sparse;
    if (page == null) {
      return;
    }
    long first = page.first;
    boolean fitted = !page.isSparse() || shrink(trade, page, page);
    unlist(page);
    while (fitted && joinBuddies(trade, directory, first)) {
      halveDirectory();
    }
  }

  /** Only now, so that an {@code Error} leaves it listed. One that has emptied meanwhile stays. */
  private void unlist(Page page) {
    synchronized (page) {
      synchronized (this) {
        if (sparse == page && (page.retired || page.count > 0)) {
          sparse = page.nextSparse;
          page.nextSparse = null;
          page.listed = false;
        }
      }
    }
  }

  private boolean joinBuddies(Trade trade, Page[] pages, long hash) {
    Page page = pages[placeOf(hash, pages.length)];
    if (page.depth == 0) {
      return false;
    }
    long bit = 1L << -page.depth;
    Page low = pages[placeOf(page.first & ~bit, pages.length)];
    Page high = pages[placeOf(page.first | bit, pages.length)];
    int slotBytes = Math.max(low.slotBytes, high.slotBytes);
    return low.depth == page.depth
        && high.depth == page.depth
        && Page.bytesFor(low.count + high.count, slotBytes) <= Page.LARGEST / 2
        && shrink(trade, low, high);
  }

  /** False if there is no memory for it. The pages are listed again at their next removal. */
  private boolean shrink(Trade trade, Page low, Page high) {
    while (!rebuild(trade, low, high, 0, Math.max(low.slotBytes, high.slotBytes))) {
      if (Refusal.is(trade.obtainSpare())) {
        return false;
      }
    }
    trade.giveBack();
    return true;
  }

  /**
   * Moves the entries of one page or of two buddies to one page with room for so many more, or to
   * two buddies if one would be too large. False if the trade must first get what it now wants.
   */
  private boolean rebuild(Trade trade, Page low, Page high, int more, int slotBytes) {
    int depth = low == high ? low.depth : low.depth - 1;
    try (Victims list = scratch.take()) {
      synchronized (low) {
        synchronized (high) {
          if (low.retired || high.retired) {
            return true;
          }
          int count = low == high ? low.count : low.count + high.count;
          boolean splits = Page.bytesFor(count + more, slotBytes) > Page.LARGEST;
          if (splits && low != high) {
            return true; // they have filled up meanwhile
          }
          long bit = splits ? Long.MIN_VALUE >>> depth : 0;
          int upper = splits ? countWith(bit, low, list.slots) : 0;
          int bytes = Page.bytesFor(count - upper + more, slotBytes);
          int upperBytes = splits ? Page.bytesFor(upper + more, slotBytes) : 0;
          if (!trade.hasElseWants(bytes, upperBytes)) {
            return false;
          }
          int newDepth = splits ? depth + 1 : depth;
          Page newLow =
              bytes == 0
                  ? new Page(low.first, newDepth)
                  : Page.in(trade, trade.fresh, low.first, newDepth, slotBytes);
          Page newHigh =
              splits
                  ? Page.in(trade, trade.otherFresh, low.first | bit, newDepth, slotBytes)
                  : newLow;
          copy(low, newLow, newHigh, bit, list.slots);
          if (high != low) {
            copy(high, newLow, newHigh, bit, list.slots);
          }
          publish(trade, low, high, newLow, newHigh);
          return true;
        }
      }
    }
  }

  private static int countWith(long bit, Page page, int[] slots) {
    int count = 0;
    for (int left = page.list(slots); left > 0; left--) {
      count += (page.hash(page.address + slots[left - 1]) & bit) == 0 ? 0 : 1;
    }
    return count;
  }

  private static void copy(Page from, Page low, Page high, long bit, int[] slots) {
    for (int at = 0, count = from.list(slots); at < count; at++) {
      long slot = from.address + slots[at];
      from.copy(slot, (from.hash(slot) & bit) == 0 ? low : high);
    }
  }

  /** Whoever sees an old page retired waits for this monitor, and then finds the new one. */
  private synchronized void publish(Trade trade, Page low, Page high, Page newLow, Page newHigh) {
    boolean doubles = 1 << newLow.depth > directory.length;
    Page[] pages = doubles ? resized(2 * directory.length) : directory;
    int start = placeOf(newLow.first, pages.length);
    int upperStart = placeOf(newHigh.first, pages.length);
    int span = pages.length >>> newLow.depth;
    VarHandle.releaseFence();
    // No call follows, so an Error cannot leave this half done.
    low.retired = true;
    high.retired = true;
    for (int place = 0; place < span; place++) {
      pages[start + place] = newLow;
      pages[upperStart + place] = newHigh;
    }
    directory = pages;
    deepest -= doubles ? deepest : 1 << low.depth < pages.length ? 0 : low == high ? 1 : 2;
    deepest += span > 1 ? 0 : newLow == newHigh ? 1 : 2;
    if (newLow.count == 0 && newLow.bytes != 0) { // its first entry may never come
      newLow.listed = true;
      newLow.nextSparse = sparse;
      sparse = newLow;
    }
    trade.fresh.address = newLow.bytes == 0 ? trade.fresh.address : 0;
    trade.otherFresh.address = newLow == newHigh ? trade.otherFresh.address : 0;
    trade.old.address = low.address;
    trade.old.bytes = low.bytes;
    trade.otherOld.address = low == high ? 0 : high.address;
    trade.otherOld.bytes = high.bytes;
  }

  private Page[] resized(int length) {
    Page[] old = directory;
    Page[] pages = new Page[length];
    for (int place = 0; place < length; place++) {
      pages[place] = old[length > old.length ? place / 2 : 2 * place];
    }
    return pages;
  }

  private synchronized void halveDirectory() {
    if (deepest == 0) {
      Page[] pages = resized(directory.length / 2);
      for (Page page : pages) {
        deepest += 1 << page.depth == pages.length ? 1 : 0;
      }
      directory = pages;
    }
  }

  /** For the close, when no page can be replaced any more. */
  void release(Trade trade) {
    Page closed = new Page(0, 0);
    closed.retired = true;
    for (Page page : directory) {
      synchronized (page) {
        trade.old.address = page.retired ? 0 : page.address;
        trade.old.bytes = page.bytes;
        page.retired = true;
      }
      trade.giveBack();
    }
    synchronized (this) {
      directory = new Page[] {closed};
      sparse = null;
    }
  }
}
