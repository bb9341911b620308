package io.github.slub4j.internal.store;

import io.github.slub4j.internal.memory.Window;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a shard, in pages. A <em>dense</em> page has an entry for each of its indices.
 * Once three quarters of them are free, a <em>packed</em> page takes its place, which has only the
 * live ones and a sorted list of their indices. A new value needs a dense page, so a packed one is
 * unpacked before the table grows.
 *
 * <p>Readers use {@link #liveEntry} alone; all else is under the shard's lock.
 */
final class Table {
  /** From {@link #bytesLacking}: every index is in use. */
  static final int NO_MORE = -1;

  private static final int PAGE_SHIFT = 9;
  static final int LARGEST_PACKED_BYTES = (Long.BYTES + Short.BYTES) << (PAGE_SHIFT - 2);
  private static final int MOST_PAGES = Layout.INDEX_MASK >>> PAGE_SHIFT;
  private static final int END = Layout.INDEX_MASK;

  static final class Page {
    final Window window;
    final long address;
    final int bytes;
    final int number;
    final int entries;
    final boolean packed;

    /** Set before its memory goes back. A reader checks it after each read of an entry. */
    volatile boolean released;

    private int live;
    private int firstFree = END;

    Page(Memory memory, Piece piece, int number, int entries, boolean packed) {
      this.window = memory.window(piece.address, piece.bytes);
      this.address = piece.address;
      this.bytes = piece.bytes;
      this.number = number;
      this.entries = entries;
      this.packed = packed;
    }

    /** The index of the entry at a place. */
    int indexAt(int place) {
      return (number << PAGE_SHIFT) + (packed ? window.buffer().getShort(listed(place)) : place);
    }

    private int listed(int place) {
      return window.offset(addressAt(entries)) + place * Short.BYTES;
    }

    long addressAt(int place) {
      return address + (long) place * Long.BYTES;
    }

    /** Where an index's entry is, or 0. */
    long find(int index) {
      int place = index - (number << PAGE_SHIFT);
      return packed ? search(index) : place < entries ? addressAt(place) : 0;
    }

    private long search(int index) {
      int low = 0;
      for (int count = entries; count > 1; count -= count / 2) {
        low += indexAt(low + count / 2) <= index ? count / 2 : 0;
      }
      return indexAt(low) == index ? addressAt(low) : 0;
    }
  }

  private final Memory memory;
  private volatile @Nullable Page[] pages = {};

  // Sets of page numbers: dense with a free entry; perhaps worth packing; and absent or packed.
  private final Bits roomy = new Bits();
  private final Bits sparse = new Bits();
  private final Bits notDense = new Bits();

  Table(Memory memory) {
    this.memory = memory;
  }

  /**
   * The entry of a live value, or 0. The read comes after all earlier ones, and before later ones.
   */
  long liveEntry(long key) {
    int index = Layout.index(key);
    for (Page page; (page = pageOf(index)) != null; ) {
      VarHandle.acquireFence();
      long address = page.find(index);
      long entry = address == 0 ? 0 : page.window.getLong(address);
      VarHandle.acquireFence();
      if (!page.released) {
        return Layout.names(key, entry) ? entry : 0;
      }
    }
    return 0;
  }

  /** Where a key's entry lay a moment ago, or 0. */
  long entryAddress(long key) {
    Page page = pageOf(Layout.index(key));
    return page == null ? 0 : page.find(Layout.index(key));
  }

  private @Nullable Page pageOf(int index) {
    @Nullable Page[] known = pages;
    return index >>> PAGE_SHIFT < known.length ? known[index >>> PAGE_SHIFT] : null;
  }

  /** What the entry of any index holds now; 0 if there is none. */
  long get(int index) {
    Page page = pageOf(index);
    long address = page == null ? 0 : page.find(index);
    return page == null || address == 0 ? 0 : page.window.getLong(address);
  }

  /** Comes after all earlier writes. That write is its last call. */
  void set(int index, long entry) {
    Page page = Objects.requireNonNull(pageOf(index));
    long address = page.find(index);
    VarHandle.releaseFence();
    page.window.putLong(address, entry);
  }

  boolean hasRoom() {
    return roomy.count > 0;
  }

  /** The bytes of the page that it lacks for one more value, or 0. The first pages are small. */
  int bytesLacking() {
    int number = nextDense();
    return hasRoom() ? 0 : number == MOST_PAGES ? NO_MORE : denseEntries(number) * Long.BYTES;
  }

  private int nextDense() {
    return notDense.count > 0 ? notDense.lowest() : pages.length;
  }

  private static int denseEntries(int number) {
    return 1 << Math.min(3 + number, PAGE_SHIFT);
  }

  /**
   * The index that {@link #take} will take. The lowest page is used first, so that others empty.
   */
  int next() {
    return Objects.requireNonNull(pages[roomy.lowest()]).firstFree;
  }

  /**
   * Takes the entry, which stays free to readers until the caller sets it. Returns its generation.
   */
  int take(int index) {
    Page page = Objects.requireNonNull(pageOf(index));
    long entry = page.window.getLong(page.find(index));
    int after = Layout.index(entry);
    if (after == END) {
      roomy.set(page.number, page.number + 1, false);
    }
    page.firstFree = after;
    page.live++;
    return Layout.generation(entry);
  }

  /** For a live entry. Returns the link that makes it free, for the caller to {@link #set}. */
  long freeEntry(int index, int nextGeneration) {
    return Layout.entry(nextGeneration, 0, Objects.requireNonNull(pageOf(index)).firstFree);
  }

  /** After that has been set. True if the page could now be smaller. */
  boolean give(int index) {
    Page page = Objects.requireNonNull(pageOf(index));
    page.firstFree = index;
    page.live--;
    roomy.set(page.number, page.number + 1, !page.packed);
    if (page.live <= page.entries / 4) {
      sparse.set(page.number, page.number + 1, true);
    }
    return sparse.count > 0;
  }

  /**
   * Makes a dense page of the memory that it lacks. The piece gets that of a packed one, if any.
   */
  void add(Piece piece) {
    int number = nextDense();
    if (number == pages.length) {
      int length = Math.min(2 * number + 4, MOST_PAGES);
      List.of(roomy, sparse, notDense).forEach(set -> set.fit(length));
      pages = Arrays.copyOf(pages, length);
      notDense.set(number, length, true);
    }
    Page page = new Page(memory, piece, number, denseEntries(number), false);
    for (int place = page.entries - 1; place >= 0; place--) {
      long entry = get(page.indexAt(place));
      if (Layout.slotClass(entry) != 0) {
        page.live++;
      } else {
        entry = Layout.entry(ThreadLocalRandom.current().nextInt(), 0, page.firstFree);
        page.firstFree = page.indexAt(place);
      }
      page.window.putLong(page.addressAt(place), entry);
    }
    notDense.set(number, number + 1, false);
    replace(number, page, piece);
    roomy.set(number, number + 1, page.firstFree != END);
  }

  /**
   * Packs one sparse page, or drops an empty one. If so, the piece has its memory. False if there
   * is none, or if the piece must first get what it now wants.
   */
  boolean shrink(Piece piece) {
    for (int number;
        (number = sparse.lowest()) != Bits.NONE;
        sparse.set(number, number + 1, false)) {
      Page page = pages[number];
      // New values go to the lowest roomy page, which would be unpacked again at once.
      if (page == null
          || (page.live > 0 && (page.live > page.entries / 4 || number == roomy.lowest()))) {
        continue;
      }
      page.live = liveIndices(page).length; // an Error may have left the count too high
      int bytes = Layout.pieceBytes(page.live * (Long.BYTES + Short.BYTES));
      if (!piece.hasElseWants(bytes) || (bytes == 0 && piece.address != 0)) {
        return false;
      }
      Page packed = bytes == 0 ? null : pack(page, piece);
      roomy.set(number, number + 1, false);
      replace(number, packed, piece);
      notDense.set(number, number + 1, true);
      return true;
    }
    return false;
  }

  boolean hasSurplus() {
    return sparse.count > 0;
  }

  private Page pack(Page page, Piece piece) {
    int[] live = liveIndices(page);
    Page packed = new Page(memory, piece, page.number, live.length, true);
    for (int index : live) {
      packed.window.putLong(packed.addressAt(packed.live), get(index));
      packed
          .window
          .buffer()
          .putShort(packed.listed(packed.live++), (short) (index % (1 << PAGE_SHIFT)));
    }
    return packed;
  }

  /** Some of the pages may be absent. */
  int pageCount() {
    return pages.length;
  }

  /** The keys of the live values of one page. */
  long[] liveKeys(int number) {
    Page page = pageOf(number << PAGE_SHIFT);
    int[] indices = page == null ? new int[0] : liveIndices(page);
    long[] keys = new long[indices.length];
    Arrays.setAll(keys, at -> Layout.key(Layout.generation(get(indices[at])), indices[at]));
    return keys;
  }

  /** In rising order. */
  private int[] liveIndices(Page page) {
    int[] indices = new int[page.entries];
    int count = 0;
    for (int place = 0; place < page.entries; place++) {
      if (Layout.slotClass(page.window.getLong(page.addressAt(place))) != 0) {
        indices[count++] = page.indexAt(place);
      }
    }
    return Arrays.copyOf(indices, count);
  }

  /** A reader that sees the old page released finds the new one. */
  private void replace(int number, @Nullable Page page, Piece piece) {
    Page old = pages[number];
    VarHandle.releaseFence();
    pages[number] = page;
    piece.address = 0;
    if (old != null) {
      old.released = true;
      piece.address = old.address;
      piece.bytes = old.bytes;
    }
  }

  List<Page> pages() {
    return Arrays.stream(pages).filter(Objects::nonNull).toList();
  }

  /** From here on every value is gone. */
  void clear() {
    @Nullable Page[] all = pages;
    pages = new Page[0];
    for (Page page : all) {
      if (page != null) {
        page.released = true;
      }
    }
  }
}
