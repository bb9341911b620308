package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A store, behind its API: references, reading, and finding room. */
public final class Store {
  /** What the reads return for a value that has been freed, or never was. */
  public static final int GONE = -1;

  /** A larger value has a block of its own. */
  public static final int LARGEST_IN_SLOT = Layout.LARGEST_IN_SLOT;

  private static final int SHARD_SHIFT = 57;
  private static final int MOST_SHARDS = 16;
  private static final int SHARDS =
      Math.min(Integer.highestOneBit(Runtime.getRuntime().availableProcessors()), MOST_SHARDS);

  static {
    Classes.initialize(Layout.class);
  }

  /** "Store" or "Map", for messages. */
  public final String kind;

  public final String name;

  /** That of its segments' cache. */
  public final long group;

  private final Stores stores;
  private final Memory memory;
  private final CacheEngine cache;
  private final Space space;
  private final Tracking tracking;
  private final Shard[] shards = new Shard[SHARDS];
  private final Compactor compactor;

  /** Whoever has memory that no shard knows of is inside, so that the close waits for it. */
  private final Gate gate;

  /** Negative, so that every reference is. */
  private final long secret = ThreadLocalRandom.current().nextLong() | Long.MIN_VALUE;

  private volatile boolean open = true;

  /** The limit is {@code Long.MAX_VALUE} for none. */
  Store(Stores stores, Memory memory, String kind, String name, long limit) {
    HeapEngine heap = stores.heap;
    this.kind = kind;
    this.name = name;
    this.stores = stores;
    this.memory = memory;
    this.gate = new Gate(kind, name);
    Arrays.setAll(shards, unused -> new Shard(memory));
    this.cache = heap.createCache(CacheSpec.plain(name, Layout.SEGMENT, 64));
    this.group = cache.shape().group();
    this.space = new Space(heap, cache, stores.pieceCaches, limit);
    this.tracking = new Tracking(name, cache, stores.samples);
    this.compactor = new Compactor(stores, memory, shards, space, gate);
  }

  /**
   * The source is a {@code byte[]} or a {@code ByteBuffer}. Returns a {@link Refusal} or a
   * reference. That is negative, so its callers can tell it with no call, which might overflow the
   * stack and lose the value.
   */
  public long put(Object source, int offset, int size) {
    return put(source, offset, size, true);
  }

  /**
   * The source may be {@link Parts} too. Unless it may use other slots, the value goes to a slot of
   * its own size and shard. That refusal tells an owner that evicts to make more holes.
   */
  public long put(Object source, int offset, int size, boolean otherSlots) {
    checkOpen();
    if (tracking.mustFail()) {
      return Refusal.BY_HEAP;
    }
    int site = tracking.site();
    tracking.trace("put", size);
    int home = (int) Thread.currentThread().getId() & (SHARDS - 1);
    int slotClass = Layout.slotClassFor(size);
    long key =
        slotClass == Layout.BLOCKS
            ? Shard.NO_ROOM
            : shards[home].put(slotClass, source, offset, size, site, 0);
    long ref =
        key != Shard.NO_ROOM
            ? ((long) home << SHARD_SHIFT | key) ^ secret
            : gate.take(new Growth(home, slotClass, source, offset, size, site, otherSlots));
    try {
      if (ref < 0) {
        tracking.offer(ref, size);
      }
    } catch (Error noSample) {
      // The value is stored, so the caller must get it.
    }
    return ref;
  }

  /** A put that needs memory from the heap. */
  private final class Growth extends Compactor.Unfinished implements LongSupplier {
    private final int home;
    private final int slotClass;
    private final Object source;
    private final int offset;
    private final int size;
    private final int site;
    private final boolean otherSlots;

    // Until a shard has them.
    private final Piece slots = new Piece(space);
    private final Piece page = new Piece(space);
    private long block;

    /** The reference, once the value is stored. */
    private long ref;

    Growth(
        int home,
        int slotClass,
        Object source,
        int offset,
        int size,
        int site,
        boolean otherSlots) {
      this.home = home;
      this.slotClass = slotClass;
      this.source = source;
      this.offset = offset;
      this.size = size;
      this.site = site;
      this.otherSlots = otherSlots;
    }

    @Override
    public long getAsLong() {
      try {
        long result = slotClass == Layout.BLOCKS ? putInBlock() : place();
        giveBack();
        return result;
      } catch (Throwable e) {
        synchronized (compactor) {
          next = compactor.unfinished;
          compactor.unfinished = this;
        }
        if (ref != 0 && e instanceof Error) {
          return ref; // the value is stored, so the caller must get it
        }
        compactor.afterFailure(e);
        throw e;
      }
    }

    @Override
    void giveBack() {
      slots.close();
      page.close();
      long held = block;
      block = 0;
      if (held != 0) {
        space.giveBlock(held, size);
      }
    }

    private long putInBlock() {
      long taken = space.takeBlock(size);
      while (taken == Refusal.AT_LIMIT
          && Layout.blockBytes(size) <= space.limit
          && compactor.step()) {
        taken = space.takeBlock(size);
      }
      if (Refusal.is(taken)) {
        return taken;
      }
      block = taken;
      Bytes.write(memory, block, source, offset, size);
      return place();
    }

    private long place() {
      long result = growAndPut();
      return result < 0 || (otherSlots && putInOtherSlots()) ? ref : result;
    }

    /** In any shard, and if need be in a slot of up to a quarter more. False if none is free. */
    private boolean putInOtherSlots() {
      int most = Layout.SLOT_SIZES[slotClass] * 5 / 4;
      int other = slotClass;
      do {
        for (int shard = 0; shard < SHARDS; shard++) {
          if (putIn(shard, other) != 0) {
            return true;
          }
        }
        other++;
      } while (block == 0 && other < Layout.SLOT_SIZES.length && Layout.SLOT_SIZES[other] <= most);
      return false;
    }

    /** In the home shard. Returns the reference, which is negative, or a {@link Refusal}. */
    private long growAndPut() {
      Shard shard = shards[home];
      while (true) {
        synchronized (shard) {
          if (shard.makeRoom(slotClass, slots, page)) {
            return putIn(home, slotClass);
          }
        }
        long result = compactor.obtain(slots.isWanted() ? slots : page);
        if (Refusal.is(result)) {
          return result;
        }
      }
    }

    private long putIn(int shard, int classNumber) {
      long key = shards[shard].put(classNumber, source, offset, size, site, block);
      block = key == Shard.NO_ROOM ? block : 0;
      ref = key == Shard.NO_ROOM ? 0 : ((long) shard << SHARD_SHIFT | key) ^ secret;
      return ref;
    }
  }

  /** Before its first use. */
  public void belongTo(Owner owner) {
    compactor.owner = owner;
  }

  /** Null unless a map is built on it. */
  public @Nullable Owner owner() {
    return compactor.owner;
  }

  /** For its owner: does work that exchanges pieces, and keeps a close waiting meanwhile. */
  public long trade(Trade.Work work) {
    return gate.take(() -> compactor.newTrade().run(work));
  }

  /** Has compaction come by. */
  public void watch() {
    compactor.watch();
  }

  public void compact() {
    checkOpen();
    compactor.compact();
  }

  /** Returns the value's size, or {@link #GONE}. */
  public int free(long ref) {
    checkOpen();
    Shard shard = shardOf(ref);
    long entry = shard == null ? 0 : shard.table.liveEntry(ref ^ secret);
    int size = GONE;
    if (shard != null && entry != 0) {
      tracking.forget(ref);
      boolean inBlock = Layout.slotClass(entry) == Layout.BLOCKS;
      size = inBlock ? freeBlock(shard, ref ^ secret) : shard.free(ref ^ secret);
    }
    if (shard == null || size == GONE) {
      checkOpen();
      return GONE;
    }
    if (shard.surplus) {
      compactor.watch();
    }
    tracking.trace("free", size);
    return size;
  }

  /** With no lambda, since a free must not need the Java heap. */
  private int freeBlock(Shard shard, long key) {
    Gate.Pass pass = gate.enter();
    try {
      long block = shard.blockOf(key);
      int size = shard.free(key);
      if (size != GONE) {
        space.giveBlock(block, size);
      }
      return size;
    } finally {
      pass.held = false;
    }
  }

  /**
   * Copies up to {@code most} bytes to a {@code byte[]} or {@code ByteBuffer}, if there is one.
   * Returns the size of the whole value, or {@link #GONE}.
   */
  public int read(long ref, int offset, @Nullable Object target, int targetOffset, int most) {
    Shard shard = shardOf(ref);
    long key = ref ^ secret;
    int written = 0;
    for (long entry; shard != null && (entry = shard.table.liveEntry(key)) != 0; ) {
      long slot = shard.slotOf(entry);
      int size = shard.sizeAt(entry, slot);
      long block = shard.blockAt(entry, slot);
      if (shard.table.liveEntry(key) != entry) {
        continue;
      }
      if (target == null) {
        return size;
      }
      written = Math.min(most, size - Objects.checkFromToIndex(offset, size, size));
      long start = block != 0 ? block : slot + Layout.HEADER;
      Bytes.read(memory, start + offset, target, targetOffset, written);
      long after = shard.table.liveEntry(key);
      // A block stays where it is when its slot moves.
      if (after == entry || (block != 0 && after != 0)) {
        return size;
      }
    }
    if (target != null) {
      Bytes.clear(target, targetOffset, written); // they may be another value's
    }
    checkOpen();
    return GONE;
  }

  /**
   * Touches the entries and the slots of values that are about to be freed. In loops so short, the
   * processor waits for many cache lines at once. The result means nothing; keep it, or the
   * compiler drops the reads.
   */
  public long prefetch(long[] refs, int count, long[] addresses) {
    for (int at = 0; at < count; at++) {
      Shard shard = shardOf(refs[at]);
      addresses[at] = shard == null ? 0 : shard.table.entryAddress(refs[at] ^ secret);
    }
    long sum = touch(addresses, count);
    for (int at = 0; at < count; at++) {
      Shard shard = shardOf(refs[at]);
      long entry = shard == null ? 0 : shard.table.liveEntry(refs[at] ^ secret);
      addresses[at] = shard == null || entry == 0 ? 0 : shard.slotOf(entry);
    }
    return sum + touch(addresses, count);
  }

  /** Those in the first one's window, which most often is all. */
  private long touch(long[] addresses, int count) {
    Window window = count == 0 || addresses[0] == 0 ? Window.NONE : memory.window(addresses[0], 1);
    long sum = 0;
    for (int at = 0; at < count; at++) {
      sum += window.holds(addresses[at], 1) ? window.buffer().get(window.offset(addresses[at])) : 0;
    }
    return sum;
  }

  private @Nullable Shard shardOf(long ref) {
    long number = (ref ^ secret) >>> SHARD_SHIFT;
    return number < SHARDS ? shards[(int) number] : null;
  }

  /** Beside its block, a value needs a slab for its slot and one for its entry. */
  public static long besideValue(long heapLimit) {
    return Math.min(128 << 10, heapLimit / 4);
  }

  public Usage usage() {
    Usage usage = new Usage();
    addTo(usage);
    usage.smallBlocks = usage.blocks == 0 ? usage.smallBlocks : space.smallBlocks();
    usage.fitToHeld();
    return usage;
  }

  void addTo(Usage usage) {
    for (Shard shard : shards) {
      shard.addTo(usage);
    }
    space.addTo(usage);
  }

  /** With the blocks, and without what the caches of its pieces keep at hand. */
  public Counters stats() {
    return usage().all();
  }

  /** The memory that counts against its limit, at a fixed cost. */
  public long heldBytes() {
    return space.held();
  }

  public long limit() {
    return space.limit;
  }

  /** Without the values that lie in blocks, which the engine lists. */
  List<SiteRow> liveSites(boolean withFreed) {
    return tracking.tally(shards, usage(), false).rows(withFreed);
  }

  public boolean isOpen() {
    return open;
  }

  public void checkOpen() {
    if (!open) {
      throw Errors.closed(kind, name);
    }
  }

  /** The first step of its close: waits for the calls in progress, and lets no more in. */
  void shut() {
    open = false;
    try {
      gate.shut();
    } finally {
      gate.closer = null;
    }
  }

  /** Returns the values that were still live. If it throws, another call does the rest. */
  List<SiteRow> close() {
    Arrays.stream(shards).forEach(Shard::close);
    compactor.finishAll();
    stores.withSurplus.remove(compactor);
    Owner map = compactor.owner;
    List<SiteRow> leaks =
        map == null ? tracking.tally(shards, usage(), true).rows(false) : List.of();
    tracking.close();
    if (map != null) {
      compactor
          .newTrade()
          .run(
              trade -> {
                map.release(trade);
                return -1;
              });
    }
    Arrays.stream(shards).forEach(shard -> shard.dismantle(space));
    if (cache.isOpen()) {
      cache.close();
    }
    return leaks;
  }
}
