package io.github.slub4j.internal.map;

import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.store.Piece;
import io.github.slub4j.internal.store.Trade;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A hash table in one piece, for the hashes that begin with the same {@code depth} bits.
 *
 * <pre>
 *   bucket   control | ghosts | 7 slots
 *   control  passed (8) | a tag for each slot (7 x 8), or 0
 *   slot     reference | hash (48), mark (16) | deadline | latest deadline
 * </pre>
 *
 * <p>An entry lies in its <em>home</em> bucket, or in the next that had room. A bucket counts the
 * entries that have <em>passed</em> it, so a search ends at one that none has. Slots have the last
 * two words only if an entry of the page needs them. Marks and ghosts are the {@link Policy}'s.
 *
 * <p>Writers hold the monitor, and check {@code retired} first. Readers take no lock, and check it
 * last. An entry never moves within a page, and is present while its reference is not 0. That word
 * is written last and cleared first, so an {@code Error} can at worst waste a slot.
 */
final class Page {
  static final long HASH = -1L << 16;
  static final long NEVER = Long.MAX_VALUE;
  static final int LARGEST = 16 << 10;

  private static final int SLOTS = 7;
  private static final int GHOSTS = 8;
  private static final int FIRST_SLOT = 16;

  /** The offsets of a slot's words after the reference. */
  private static final int MARKED_HASH = 8;

  private static final int DEADLINE = 16;
  private static final int LATEST = 24;

  /** The size of a slot with no deadline. */
  static final int NARROW = 16;

  static final int MOST_ENTRIES = LARGEST / (FIRST_SLOT + SLOTS * NARROW) * SLOTS;

  private static final long LOW_BITS = 0x01010101010101L;
  private static final long HIGH_BITS = LOW_BITS << 7;
  private static final long ONE_PASSED = 1L << 56;

  /** The lowest of its hashes, which are unsigned. */
  final long first;

  final int depth;
  final long address;
  final int bytes;
  final int slotBytes;

  /** Another page has its entries, or the map is closed. Set before its memory goes back. */
  volatile boolean retired;

  /** No entry expires before this. */
  volatile long soonest = NEVER;

  int count;

  /** What the policy saw when it last evicted here. */
  boolean hasColdToSpare;

  boolean hasStaleHot;

  /** It is in the index's list of sparse pages, where this is the next. */
  boolean listed;

  @Nullable Page nextSparse;

  private final Window window;
  private final int buckets;
  private final int bucketBytes;

  /** With no memory. */
  Page(long first, int depth) {
    this(first, depth, NARROW, Window.NONE, 0, 0);
  }

  private Page(long first, int depth, int slotBytes, Window window, long address, int bytes) {
    this.first = first;
    this.depth = depth;
    this.slotBytes = slotBytes;
    this.window = window;
    this.address = address;
    this.bytes = bytes;
    this.bucketBytes = FIRST_SLOT + SLOTS * slotBytes;
    this.buckets = bytes / bucketBytes;
  }

  /** An empty page in a piece, which keeps its address. */
  static Page in(Trade trade, Piece piece, long first, int depth, int slotBytes) {
    Window window = trade.window(piece);
    window.clear(piece.address, piece.bytes);
    return new Page(first, depth, slotBytes, window, piece.address, piece.bytes);
  }

  /** The piece that so many entries fill to at most three quarters. */
  static int bytesFor(int entries, int slotBytes) {
    int buckets = (4 * entries + 3 * SLOTS - 1) / (3 * SLOTS);
    return Trade.pieceBytes(buckets * (FIRST_SLOT + SLOTS * slotBytes));
  }

  static int slotBytesFor(long deadline, long latest) {
    return latest != NEVER ? LATEST + 8 : deadline != NEVER ? DEADLINE + 8 : NARROW;
  }

  /** The first hash of the next page; 0 after the last. */
  long end() {
    return depth == 0 ? 0 : first + (1L << -depth);
  }

  /** For a reader: the check comes after its earlier reads. */
  boolean isRetired() {
    VarHandle.acquireFence();
    return retired;
  }

  /** About how many entries the whole map has. */
  long estimate() {
    return (count + 1L) << depth;
  }

  boolean isSparse() {
    return 5 * count < 2 * SLOTS * buckets && bytesFor(count, slotBytes) < bytes;
  }

  private int home(long hash) {
    return (int) (((hash << depth >>> 32) * buckets) >>> 32);
  }

  /** The number may have gone once round. */
  private long bucketAt(int number) {
    return address + (long) (number < buckets ? number : number - buckets) * bucketBytes;
  }

  private long slotIn(long bucket, int place) {
    return bucket + FIRST_SLOT + (long) place * slotBytes;
  }

  private static long tag(long hash) {
    return (hash >>> 16 & 0x7f) | 0x80;
  }

  /**
   * The position of the next entry with this hash, from a position on, or -1. Positions start at 0,
   * and rise along the hash's search.
   */
  int find(long hash, int from) {
    long tags = tag(hash) * LOW_BITS;
    long wanted = HIGH_BITS & (-1L << (8 * (from & 7)));
    int home = home(hash);
    for (int step = from >>> 3; step < buckets; step++, wanted = HIGH_BITS) {
      long bucket = bucketAt(home + step);
      long control = window.getLong(bucket);
      long same = control ^ tags; // a byte of 0 where the tag is equal
      for (long hits = (same - LOW_BITS) & ~same & wanted; hits != 0; hits &= hits - 1) {
        int place = Long.numberOfTrailingZeros(hits) >>> 3;
        long slot = slotIn(bucket, place);
        if (hash(slot) == hash && window.getLong(slot) != 0) {
          return step << 3 | place;
        }
      }
      if (control >>> 56 == 0) {
        break;
      }
    }
    return -1;
  }

  long slotAt(long hash, int position) {
    return slotIn(bucketAt(home(hash) + (position >>> 3)), position & 7);
  }

  /** The slot that has a reference, or 0. */
  long slotOf(long hash, long ref) {
    for (int position = -1; (position = find(hash, position + 1)) >= 0; ) {
      long slot = slotAt(hash, position);
      if (window.getLong(slot) == ref) {
        return slot;
      }
    }
    return 0;
  }

  /** Lists the slots that have an entry, as offsets from the address. Returns how many. */
  int list(int[] offsets) {
    int listed = 0;
    for (int number = 0; number < buckets; number++) {
      long bucket = bucketAt(number);
      for (int place = 0; place < SLOTS; place++) {
        long slot = slotIn(bucket, place);
        offsets[listed] = (int) (slot - address);
        listed += (int) (window.getLong(slot) >>> 63); // a reference is negative
      }
    }
    return listed;
  }

  /** The read comes after all earlier ones, and before later ones. */
  long ref(long slot) {
    VarHandle.acquireFence();
    long ref = window.getLong(slot);
    VarHandle.acquireFence();
    return ref;
  }

  long hash(long slot) {
    return window.getLong(slot + MARKED_HASH) & HASH;
  }

  int mark(long slot) {
    return (char) window.getLong(slot + MARKED_HASH);
  }

  void setMark(long slot, int mark) {
    window.putLong(slot + MARKED_HASH, hash(slot) | mark);
  }

  long deadline(long slot) {
    return slotBytes > DEADLINE ? window.getLong(slot + DEADLINE) : NEVER;
  }

  /** Reads can put the deadline off until this one. */
  long latest(long slot) {
    return slotBytes > LATEST ? window.getLong(slot + LATEST) : NEVER;
  }

  /** The slots must be wide enough. */
  void setDeadlines(long slot, long deadline, long latest) {
    if (deadline < soonest) {
      soonest = deadline;
    }
    if (slotBytes > LATEST) {
      window.putLong(slot + LATEST, latest);
    }
    if (slotBytes > DEADLINE) {
      window.putLong(slot + DEADLINE, deadline);
    }
  }

  long ghosts(long hash) {
    return window.getLong(bucketAt(home(hash)) + GHOSTS);
  }

  void setGhosts(long hash, long ghosts) {
    window.putLong(bucketAt(home(hash)) + GHOSTS, ghosts);
  }

  /** Whether it is under four fifths full. */
  boolean hasRoom() {
    return 5 * count < 4 * SLOTS * buckets;
  }

  /** False if no slot is free. If this throws, the entry is not there. */
  boolean add(long ref, long hash, int mark, long deadline, long latest) {
    int home = home(hash);
    for (int step = 0; step < buckets; step++) {
      long bucket = bucketAt(home + step);
      long control = window.getLong(bucket);
      long free = ~control & HIGH_BITS;
      if (free != 0) {
        int place = Long.numberOfTrailingZeros(free) >>> 3;
        long slot = slotIn(bucket, place);
        window.putLong(bucket, control | tag(hash) << (8 * place));
        window.putLong(slot + MARKED_HASH, hash | mark);
        replace(slot, ref, deadline, latest);
        count++;
        return true;
      }
      addPassed(bucket, ONE_PASSED);
    }
    return false;
  }

  /** The reference is written last, and that is the last call. */
  void replace(long slot, long ref, long deadline, long latest) {
    setDeadlines(slot, deadline, latest);
    VarHandle.releaseFence();
    window.putLong(slot, ref);
  }

  /** Ends an entry, in its last call. Then {@link #vacate} its slot. */
  void unlink(long slot) {
    window.putLong(slot, 0);
    count--;
  }

  void vacate(long slot, long hash) {
    int offset = (int) (slot - address) - FIRST_SLOT;
    long bucket = bucketAt(offset / bucketBytes);
    int place = offset % bucketBytes / slotBytes;
    window.putLong(bucket, window.getLong(bucket) & ~(0xffL << (8 * place)));
    for (int number = home(hash); bucketAt(number) != bucket; number++) {
      addPassed(bucketAt(number), -ONE_PASSED);
    }
  }

  /** A count that has reached its most stays there. */
  private void addPassed(long bucket, long change) {
    long control = window.getLong(bucket);
    if (control >>> 56 != 0xff) {
      window.putLong(bucket, control + change);
    }
  }

  /** Copies an entry to a new page that has room. */
  void copy(long slot, Page to) {
    to.add(window.getLong(slot), hash(slot), mark(slot), deadline(slot), latest(slot));
  }
}
