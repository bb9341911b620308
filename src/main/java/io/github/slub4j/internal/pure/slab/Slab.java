package io.github.slub4j.internal.pure.slab;

import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.page.PageOwner;
import io.github.slub4j.internal.pure.page.Run;
import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A run of pages cut into equal objects, each known by its index.
 *
 * <p>Each free object holds a link, and the link of an object that is handed out is cleared. A link
 * is a small code, scrambled and keyed by the object's address. So a damaged link decodes to
 * nonsense, and is never followed. A live object may hold any bytes, so no link says that an object
 * is free: {@link #live} does. The C core has no such table, and searches for the object instead.
 *
 * <p>Invariant, unless damaged: {@code inUse + parked + length(freelist) == capacity}.
 */
public final class Slab implements PageOwner {
  /**
   * A slab's cache or node. Those classes lie in a higher layer, so a slab holds them under this
   * type, and {@code Cache.of} and {@code Node.of} cast them back.
   */
  public interface Owner {}

  public enum State {
    /** Some objects are in use, and some are listed. */
    PARTIAL,
    /** One CPU allocates from it. It has a free object. */
    ACTIVE,
    FULL,
    /** Some objects are in use, and all others are parked. */
    HOLLOW,
    /** Kept as a spare. */
    EMPTY,
    /** A link was overwritten: set aside until its cache closes. */
    DAMAGED,
    /** Empty, and waiting for its destructors. */
    RETIRED,
    /** A thread is running them. */
    DYING
  }

  /** What all the slabs of one cache have in common. The secret keys their links. */
  public record Plan(
      Owner cache, Geometry geometry, long secret, boolean checked, boolean shuffled) {}

  /** No index: the end of a freelist, or an address that is not an object's. */
  public static final int NONE = -1;

  /**
   * The code of an unlisted object, which is free but on no freelist: in a sheaf, or on its way.
   */
  private static final long UNLISTED = 0;

  // The code of a listed object is next + 3. These two scramble a code, and undo that.
  private static final long SCRAMBLE = 0x9e3779b97f4a7c15L;

  private static final long UNSCRAMBLE = 0xf1de83e19937733dL;

  public final Owner node;

  public final Owner cache;
  public final Run run;
  public final int capacity;
  public final long first;
  private final int stride;
  private final long secret;

  /** 2^32 / stride, rounded up: exact for the multiples of the stride, and no slow division. */
  private final long reciprocal;

  // The links lie this far apart in this buffer, which is the slab's own unless they are off-slab.
  private final ByteBuffer links;
  private final int firstLink;
  private final int linkStep;

  // Under the miss lock. Unlisted objects count as in use.
  public State state = State.EMPTY;
  public int inUse;
  private int freelist;

  /** A bit for each part that counts as given back. Free objects that touch one are parked. */
  public long hollow;

  public int parked;

  /** It is partial, and no free has come since it was last thinned. */
  public boolean examined;

  /** The node's step of decay when it was last needed. */
  public int usedAt;

  public @Nullable SlabList list;
  @Nullable Slab previous;
  @Nullable Slab next;

  /** A thread is running its destructors. */
  public volatile boolean claimed;

  /** By index: the object has been handed out. Written by whoever has the object. */
  public final boolean[] live;

  /** By index. Empty unless objects keep their state. Written by whoever has the object. */
  public final boolean[] constructed;

  /**
   * Room for the debug layer's record of each object, by index. Empty unless the cache is checked.
   */
  public final @Nullable Object[] records;

  /** Lists every object, in address order unless the heap shuffles. */
  public Slab(Plan plan, Owner node, Run run, long start) {
    Geometry geometry = plan.geometry();
    Window window = run.reservation.window();
    this.node = node;
    this.cache = plan.cache();
    this.run = run;
    this.capacity = geometry.capacity();
    this.first = run.base + start;
    this.stride = (int) geometry.stride();
    this.secret = plan.secret();
    this.reciprocal = (1L << Integer.SIZE) / stride + 1;
    boolean offSlab = geometry.linkOffset() == Geometry.OFF_SLAB;
    this.links = offSlab ? ByteBuffer.allocate(capacity * Long.BYTES) : window.buffer();
    this.firstLink = offSlab ? 0 : window.offset(first) + geometry.linkOffset();
    this.linkStep = offSlab ? Long.BYTES : stride;
    this.live = new boolean[capacity];
    this.constructed = new boolean[geometry.keepsState() ? capacity : 0];
    this.freelist = NONE;
    this.inUse = capacity;
    this.records = new Object[plan.checked() ? capacity : 0];
    int[] order = plan.shuffled() ? shuffledIndexes() : null;
    for (int place = capacity - 1; place >= 0; place--) {
      put(order == null ? place : order[place]);
    }
  }

  /** The slab whose pages hold the address, if any. Takes no lock. */
  public static @Nullable Slab at(AddressSpace space, long address) {
    return space.ownerAt(address) instanceof Slab slab ? slab : null;
  }

  @Override
  public Run run() {
    return run;
  }

  private int[] shuffledIndexes() {
    int[] order = new int[capacity];
    for (int index = 0; index < capacity; index++) {
      int place = ThreadLocalRandom.current().nextInt(index + 1);
      order[index] = order[place];
      order[place] = index;
    }
    return order;
  }

  public long address(int index) {
    return first + (long) index * stride;
  }

  /** The index of the object that starts at an address in this slab's pages, or {@link #NONE}. */
  public int indexOf(long address) {
    int index = (int) (((address - first) * reciprocal) >> Integer.SIZE);
    return index >= 0 && index < capacity && address(index) == address ? index : NONE;
  }

  /** The index that {@link #take} would take. */
  public int head() {
    return freelist;
  }

  /**
   * Makes the first listed object unlisted. False, with nothing changed, if its link is damaged.
   */
  public boolean take() {
    long code = read(freelist);
    boolean last = listed() == 1;
    if (!isListed(code) || (nextOf(code) == NONE) != last) {
      return false;
    }
    markUnlisted(freelist);
    freelist = nextOf(code);
    inUse++;
    return true;
  }

  /** Puts an object on the freelist. */
  public void put(int index) {
    link(index);
    inUse--;
  }

  private void link(int index) {
    write(index, freelist + 3L);
    freelist = index;
  }

  public void markUnlisted(int index) {
    write(index, UNLISTED);
    live[index] = false;
  }

  /** For a repair, when there are no sheaves: lists every free object, and leaves its list. */
  public void relist() {
    freelist = NONE;
    inUse = capacity;
    parked = 0;
    for (int index = capacity - 1; index >= 0; index--) {
      if ((partsOf(index) & hollow) != 0) {
        inUse--;
        parked++;
      } else if (isFree(index)) {
        put(index);
      }
    }
    list = null;
    previous = null;
    next = null;
  }

  public void handOut(int index) {
    links.putLong(firstLink + index * linkStep, 0);
    live[index] = true;
  }

  public boolean isUnlisted(int index) {
    return !live[index] && read(index) == UNLISTED;
  }

  public boolean isFree(int index) {
    return !live[index];
  }

  /** Whether an object that has been handed out starts at the address. */
  public boolean isLive(long address) {
    int index = indexOf(address);
    return index != NONE && !isFree(index);
  }

  /** Whether the object has yet to be constructed. */
  public boolean isRaw(int index) {
    return index < constructed.length && !constructed[index];
  }

  /** The length of the freelist. */
  public int listed() {
    return capacity - inUse - parked;
  }

  /** A slab has up to 64 parts, which are pages unless it is very large. */
  private long partBytes() {
    return Sizes.alignUp((run.size + Long.SIZE - 1) / Long.SIZE, Sizes.PAGE);
  }

  @Override
  public long hollowBytes() {
    return Long.bitCount(hollow) * partBytes();
  }

  /** The parts that an object touches. */
  private long partsOf(int index) {
    long start = address(index) - run.base;
    return (-1L << (start / partBytes()))
        & (-1L >>> (Long.SIZE - 1 - (start + stride - 1) / partBytes()));
  }

  /** Makes the parts hollow that only free objects touch, unless the freelist is damaged. */
  public void thin() {
    if (findBreak() != NONE) {
      return;
    }
    int[] order = new int[listed()];
    boolean[] isListed = new boolean[capacity];
    for (int at = 0, index = freelist; at < order.length; at++, index = nextOf(read(index))) {
      order[at] = index;
      isListed[index] = true;
    }
    long free = 0;
    long busy = -1L << 1 << (run.size / partBytes() - 1); // a last part that is not whole
    for (int index = 0; index < capacity; index++) {
      long parts = partsOf(index);
      free |= isListed[index] ? parts : 0;
      busy |= isListed[index] || (parts & hollow) != 0 ? 0 : parts;
    }
    hollow |= free & ~busy;
    freelist = NONE;
    for (int at = order.length - 1; at >= 0; at--) {
      if ((partsOf(order[at]) & hollow) != 0) {
        parked++;
      } else {
        link(order[at]);
      }
    }
  }

  /** Lists the parked objects again. */
  public void refill() {
    for (int index = capacity - 1; index >= 0; index--) {
      if ((partsOf(index) & hollow) != 0) {
        link(index);
      }
    }
    hollow = 0;
    parked = 0;
  }

  /**
   * The first object that is not parked, and whose link does not say "listed"; or {@link #NONE}.
   */
  public int findUnlisted() {
    for (int index = 0; index < capacity; index++) {
      if (!isListed(read(index)) && (partsOf(index) & hollow) == 0) {
        return index;
      }
    }
    return NONE;
  }

  /** Follows the freelist. Returns the index where the invariant breaks, or {@link #NONE}. */
  public int findBreak() {
    int index = 0;
    int upcoming = freelist;
    for (int left = listed(); left > 0; left--) {
      if (upcoming == NONE) {
        return index;
      }
      index = upcoming;
      if (!isListed(read(index))) {
        return index;
      }
      upcoming = nextOf(read(index));
    }
    return upcoming == NONE ? NONE : index;
  }

  private boolean isListed(long code) {
    return code >= 2 && code < capacity + 3L;
  }

  private static int nextOf(long code) {
    return (int) (code - 3);
  }

  private long read(int index) {
    return (links.getLong(firstLink + index * linkStep) ^ (address(index) * secret)) * UNSCRAMBLE;
  }

  private void write(int index, long code) {
    links.putLong(firstLink + index * linkStep, (code * SCRAMBLE) ^ (address(index) * secret));
  }
}
