package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Classes;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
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

  /** Below this, sizes with a value or two would pass their pieces to and fro at each put. */
  private static final long SMALL_STORE = 1 << 20;

  private static final int SHARD_SHIFT = 57;
  private static final int MOST_SHARDS = 16;
  private static final int SHARDS =
      Math.min(Integer.highestOneBit(Runtime.getRuntime().availableProcessors()), MOST_SHARDS);

  static {
    Classes.initialize(Layout.class);
  }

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
  Store(Stores stores, Memory memory, String name, long limit) {
    HeapEngine heap = stores.heap;
    this.name = name;
    this.stores = stores;
    this.memory = memory;
    this.gate = new Gate("Store", name);
    Arrays.setAll(shards, unused -> new Shard(memory));
    this.cache = heap.createCache(CacheSpec.plain(name, Layout.SEGMENT, 64));
    this.group = cache.shape().group();
    this.space = new Space(heap, cache, stores.pieceCaches, limit);
    this.tracking = new Tracking(name, cache, heap.traits().sampleBytes());
    this.compactor = new Compactor(stores, shards, space, gate);
  }

  /**
   * The source is a {@code byte[]} or a {@code ByteBuffer}. Returns a {@link Refusal} or a
   * reference. That is negative, so its callers can tell it with no call, which might overflow the
   * stack and lose the value.
   */
  public long put(Object source, int offset, int size) {
    checkOpen();
    if (tracking.mustFail()) {
      return Refusal.BY_HEAP;
    }
    int site = tracking.site(size);
    tracking.trace("put", size);
    int home = (int) Thread.currentThread().getId() & (SHARDS - 1);
    int slotClass = Layout.slotClassFor(size);
    long key =
        slotClass == Layout.BLOCKS
            ? Shard.NO_ROOM
            : shards[home].put(slotClass, source, offset, size, site, 0);
    return key != Shard.NO_ROOM
        ? ((long) home << SHARD_SHIFT | key) ^ secret
        : gate.take(new Growth(home, slotClass, source, offset, size, site));
  }

  /** A put that needs memory from the heap. */
  private final class Growth extends Compactor.Unfinished implements LongSupplier {
    private final int home;
    private final int slotClass;
    private final Object source;
    private final int offset;
    private final int size;
    private final int site;

    // Until a shard has them.
    private final Piece slots = new Piece(space);
    private final Piece page = new Piece(space);
    private long block;

    /** The reference, once the value is stored. */
    private long ref;

    Growth(int home, int slotClass, Object source, int offset, int size, int site) {
      this.home = home;
      this.slotClass = slotClass;
      this.source = source;
      this.offset = offset;
      this.size = size;
      this.site = site;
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
        if (!(e instanceof StackOverflowError)) {
          compactor.finishAll();
        }
        compactor.watch(); // it may also have added a piece that is still empty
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
      return result < 0 || putInOtherSlots() ? ref : result;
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
        long result = obtain(slots.isWanted() ? slots : page);
        if (Refusal.is(result)) {
          return result;
        }
      }
    }

    /** A large store grows only by what one step of compaction does not give back. */
    private long obtain(Piece piece) {
      if (space.pieceBytes() > SMALL_STORE) {
        compactor.step();
      }
      long result = piece.obtain(false);
      while (result == Refusal.AT_LIMIT && compactor.step()) {
        result = piece.obtain(false);
      }
      return result;
    }

    private long putIn(int shard, int classNumber) {
      long key = shards[shard].put(classNumber, source, offset, size, site, block);
      block = key == Shard.NO_ROOM ? block : 0;
      ref = key == Shard.NO_ROOM ? 0 : ((long) shard << SHARD_SHIFT | key) ^ secret;
      return ref;
    }
  }

  public void compact() {
    checkOpen();
    compactor.compact();
  }

  public boolean free(long ref) {
    checkOpen();
    Shard shard = shardOf(ref);
    long entry = shard == null ? 0 : shard.table.liveEntry(ref ^ secret);
    int size = GONE;
    if (shard != null && entry != 0) {
      boolean inBlock = Layout.slotClass(entry) == Layout.BLOCKS;
      size =
          inBlock
              ? (int) gate.take(() -> freeBlock(shard, ref ^ secret))
              : shard.free(ref ^ secret);
    }
    if (shard == null || size == GONE) {
      checkOpen();
      return false;
    }
    if (shard.surplus) {
      compactor.watch();
    }
    tracking.trace("free", size);
    return true;
  }

  private int freeBlock(Shard shard, long key) {
    long block = shard.blockOf(key);
    int size = shard.free(key);
    if (size != GONE) {
      space.giveBlock(block, size);
    }
    return size;
  }

  /**
   * Copies up to {@code most} bytes to a {@code byte[]} or {@code ByteBuffer}, and returns how
   * many. With no target it returns the value's size.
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
        return written;
      }
    }
    if (target != null) {
      Bytes.clear(target, targetOffset, written); // they may be another value's
    }
    checkOpen();
    return GONE;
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
    for (Shard shard : shards) {
      shard.addTo(usage);
    }
    space.addTo(usage);
    return usage;
  }

  /** With the blocks, and without what the caches of its pieces keep at hand. */
  public Counters stats() {
    return usage().all();
  }

  public long limit() {
    return space.limit;
  }

  List<SiteRow> liveSites(boolean withBlocks) {
    return tracking.tally(
        visitor -> Arrays.stream(shards).forEach(shard -> shard.visit(visitor)), withBlocks);
  }

  public boolean isOpen() {
    return open;
  }

  public void checkOpen() {
    if (!open) {
      throw Errors.closed("Store", name);
    }
  }

  /** Returns the values that were still live. If it throws, another call does the rest. */
  List<SiteRow> close() {
    open = false;
    try {
      gate.shut();
    } finally {
      gate.closer = null;
    }
    Arrays.stream(shards).forEach(Shard::close);
    compactor.finishAll();
    stores.withSurplus.remove(compactor);
    List<SiteRow> leaks = liveSites(true);
    Arrays.stream(shards).forEach(shard -> shard.dismantle(space).forEach(Runnable::run));
    if (cache.isOpen()) {
      cache.close();
    }
    return leaks;
  }
}
