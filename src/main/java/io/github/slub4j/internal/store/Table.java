package io.github.slub4j.internal.store;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a shard, in pages of one segment each. A page goes back when all its entries are
 * free. Readers use {@link #pageOf} alone; all else is under the shard's lock.
 */
final class Table {
  /** A new page has new generations, at random. So has each of its entries. */
  static final class Page {
    final long address;
    final int first;

    /** Set before its segment goes back. A reader checks it after each read of an entry. */
    volatile boolean released;

    int live;

    /** How many entries have ever been used. The others may hold anything. */
    volatile int reached;

    private int firstFree = SlotClass.NONE;

    Page(long address, int first) {
      this.address = address;
      this.first = first;
    }

    long entryAddress(int index) {
      return address + (long) (index - first) * Long.BYTES;
    }
  }

  private final Memory memory;
  private final int perPage;
  private final int shift;
  private volatile @Nullable Page[] pages = {};

  /** The pages with a free entry. The lowest is used first, so that high ones can empty. */
  private BitSet roomy = new BitSet();

  private BitSet empty = new BitSet();
  private BitSet present = new BitSet();
  private int lowestRoomy;

  Table(Memory memory, int segmentSize) {
    this.memory = memory;
    this.perPage = segmentSize / Long.BYTES;
    this.shift = Integer.numberOfTrailingZeros(perPage);
  }

  /** Null unless the index is that of an entry which has been in use. */
  @Nullable Page pageOf(int index) {
    @Nullable Page[] known = pages;
    Page page = index >>> shift < known.length ? known[index >>> shift] : null;
    return page != null && index - page.first < page.reached ? page : null;
  }

  /** The page to take an entry from, if any has room. */
  @Nullable Page pageWithRoom() {
    int number = roomy.nextSetBit(lowestRoomy);
    lowestRoomy = Math.max(number, 0);
    return number < 0 ? null : pages[number];
  }

  boolean mayGrow() {
    return present.nextClearBit(0) < Layout.INDEX_MASK >>> shift;
  }

  /** If this throws, the segment is still the caller's. */
  void add(long segment) {
    int number = present.nextClearBit(0);
    Page page = new Page(segment, number << shift);
    @Nullable Page[] more = number < pages.length ? pages : Arrays.copyOf(pages, 2 * number + 4);
    file(page);
    more[number] = page;
    pages = more;
  }

  /** Takes a free entry, which stays free to readers until the caller writes it. */
  int take(Page page) {
    int index = page.firstFree;
    if (index == SlotClass.NONE) {
      index = page.first + page.reached;
      memory.put(
          page.entryAddress(index), Layout.entry(ThreadLocalRandom.current().nextInt(), 0, 0));
      page.reached = index - page.first + 1;
    } else {
      page.firstFree = Layout.index(memory.get(page.entryAddress(index)));
    }
    if (++page.live == 1 || page.live == perPage) {
      file(page);
    }
    return index;
  }

  /** The first store ends the value's life. */
  void give(Page page, int index, int nextGeneration) {
    memory.put(page.entryAddress(index), Layout.entry(nextGeneration, 0, page.firstFree));
    page.firstFree = index;
    if (page.live-- == perPage || page.live == 0) {
      file(page);
    }
  }

  boolean hasSurplus() {
    return !empty.isEmpty();
  }

  /** Returns the segment of an empty page. */
  long release() {
    int number = empty.length() - 1;
    Page page = Objects.requireNonNull(pages[number]);
    roomy.clear(number);
    empty.clear(number);
    present.clear(number);
    page.released = true;
    pages[number] = null;
    return page.address;
  }

  List<Page> pages() {
    return Arrays.stream(pages).filter(Objects::nonNull).toList();
  }

  /** For a repair: counts and links the entries again. */
  void rebuild() {
    roomy = new BitSet();
    empty = new BitSet();
    present = new BitSet();
    for (Page page : pages()) {
      page.live = page.reached;
      page.firstFree = SlotClass.NONE;
      for (int index = page.first; index < page.first + page.reached; index++) {
        long entry = memory.get(page.entryAddress(index));
        if (Layout.slotClass(entry) == 0) {
          give(page, index, Layout.generation(entry));
        }
      }
      file(page);
    }
  }

  private void file(Page page) {
    int number = page.first >>> shift;
    present.set(number);
    roomy.set(number, page.live < perPage);
    empty.set(number, page.live == 0);
    lowestRoomy = Math.min(lowestRoomy, number);
  }
}
