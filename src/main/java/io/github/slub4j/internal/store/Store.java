package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Errors;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A store, behind its API: references, reading, and finding room. */
public final class Store {
  /** What the reads return for a value that has been freed, or never was. */
  public static final int GONE = -1;

  private static final int SHARD_SHIFT = 57;

  public final String name;

  private final Memory memory;
  private final Layout layout;
  private final CacheEngine cache;
  private final Space space;
  private final Tracking tracking;
  private final Shard[] shards;
  private final Compactor compactor;

  /** Negative, so that no reference is 0. */
  private final long secret = ThreadLocalRandom.current().nextLong() | Long.MIN_VALUE;

  private volatile boolean open = true;

  /** The limit is {@code Long.MAX_VALUE} for none. */
  public Store(HeapEngine heap, Memory memory, String name, long limit) {
    this.name = name;
    this.memory = memory;
    this.layout = new Layout(heap.limit() == 0 ? limit : Math.min(limit, heap.limit()));
    this.shards = new Shard[layout.shards];
    Arrays.setAll(shards, unused -> new Shard(memory, layout));
    CacheSpec spec =
        new CacheSpec(
            name, layout.segment, 64, false, false, 0, HeapEngine.ANY_NODE, null, null, null);
    this.cache = heap.createCache(spec);
    this.space = new Space(heap, cache, layout.segment, limit);
    this.tracking = new Tracking(name, cache, heap.sampleBytes());
    this.compactor = new Compactor(heap, shards, space, layout.segment);
  }

  /** The source is a {@code byte[]} or a {@code ByteBuffer}. Returns 0 if refused. */
  public long put(Object source, int offset, int size) {
    checkOpen();
    if (tracking.mustFail()) {
      return 0;
    }
    int site = tracking.site(size);
    tracking.trace("put", size);
    int slotClass = layout.slotClassFor(size);
    if (slotClass != Layout.BLOCKS) {
      return place(slotClass, source, offset, size, site, 0);
    }
    long bytes = Layout.blockBytes(size);
    boolean compacted = true;
    while (compacted && bytes <= space.limit && !space.hasRoom(bytes)) {
      compacted = compactor.releaseSegment();
    }
    long block = space.take(size);
    if (block == 0) {
      return 0;
    }
    try {
      Bytes.write(memory, block, source, offset, size);
      long ref = place(slotClass, source, offset, size, site, block);
      if (ref == 0) {
        space.give(block, size);
      }
      return ref;
    } catch (Throwable e) {
      synchronized (space.blockStrays) {
        space.blockStrays.list = new Object[] {space.blockStrays.list, new long[] {block}};
      }
      synchronized (space) {
        space.held -= bytes;
      }
      throw e;
    }
  }

  private long place(int slotClass, Object source, int offset, int size, int site, long block) {
    int number = (int) Thread.currentThread().getId() & (shards.length - 1);
    Shard shard = shards[number];
    while (true) {
      long key = shard.put(slotClass, source, offset, size, site, block);
      if (key != Shard.NO_ROOM) {
        return ((long) number << SHARD_SHIFT | key) ^ secret;
      }
      checkOpen();
      if (!addSegments(shard, slotClass)) {
        return 0;
      }
      compactor.watch(); // the segments are spare until the put uses them, and it may throw
    }
  }

  /**
   * Finds all that a put lacks before it adds any, or compaction would take the first back. The
   * store grows only when it has no segment to spare.
   */
  private boolean addSegments(Shard shard, int slotClass) {
    int count = shard.segmentsLacking(slotClass);
    long[] segments = new long[2];
    try {
      boolean all = count >= 0;
      for (int i = 0; i < count && all; i++) {
        segments[i] = compactor.spareSegment();
        segments[i] = segments[i] != 0 ? segments[i] : space.take(0);
        count = shard.segmentsLacking(slotClass); // the spare may have been one that this put needs
        all = segments[i] != 0 && count >= 0;
      }
      for (int i = 0; i < segments.length && segments[i] != 0; i++) {
        if (!all || !shard.add(slotClass, segments[i])) {
          space.give(segments[i], 0);
        }
        segments[i] = 0;
      }
      return all;
    } catch (Throwable e) {
      for (long segment : segments) {
        if (segment != 0) {
          synchronized (space.segmentStrays) {
            space.segmentStrays.list =
                new Object[] {space.segmentStrays.list, new long[] {segment}};
          }
          synchronized (space) {
            space.held -= layout.segment;
          }
        }
      }
      throw e;
    }
  }

  public void compact() {
    checkOpen();
    compactor.compact();
  }

  public boolean free(long ref) {
    checkOpen();
    Shard shard = shardOf(ref);
    int index = Layout.index(ref ^ secret);
    Table.Page page = shard == null ? null : shard.table.pageOf(index);
    long entry = page == null ? 0 : entryOf(page, ref);
    if (shard == null || entry == 0) {
      return false;
    }
    long[] block = Layout.slotClass(entry) == Layout.BLOCKS ? new long[2] : null;
    long size;
    try {
      size = shard.free(index, Layout.generation(entry), block);
      if (block != null && block[0] != 0) {
        space.give(block[0], (int) size);
        block[0] = 0;
      }
    } catch (Error e) {
      if (block != null && block[0] != 0) {
        synchronized (space.blockStrays) {
          space.blockStrays.list = new Object[] {space.blockStrays.list, new long[] {block[0]}};
        }
        synchronized (space) {
          space.held -= block[1];
        }
      }
      throw e;
    }
    if (size == Shard.GONE) {
      return false;
    }
    if (shard.surplus) {
      compactor.watch();
    }
    tracking.trace("free", (int) size);
    return true;
  }

  /**
   * Copies up to {@code most} bytes to a {@code byte[]} or {@code ByteBuffer}, and returns how
   * many. With no target it returns the value's size.
   */
  public int read(long ref, int offset, @Nullable Object target, int targetOffset, int most) {
    Shard shard = shardOf(ref);
    Table.Page page = shard == null ? null : shard.table.pageOf(Layout.index(ref ^ secret));
    int written = 0;
    for (long entry; shard != null && page != null && (entry = entryOf(page, ref)) != 0; ) {
      long slot = shard.slotClasses[Layout.slotClass(entry)].address(Layout.index(entry));
      int size = shard.sizeAt(entry, slot);
      long block = shard.blockAt(entry, slot);
      if (entryOf(page, ref) != entry) {
        continue;
      }
      if (target == null) {
        return size;
      }
      written = Math.min(most, size - Objects.checkFromToIndex(offset, size, size));
      Bytes.read(
          memory,
          (block != 0 ? block : slot + Layout.HEADER) + offset,
          target,
          targetOffset,
          written);
      long after = entryOf(page, ref);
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
    return number < shards.length ? shards[(int) number] : null;
  }

  /**
   * The entry of a live value, or 0. The read comes after all earlier ones, and before later ones.
   */
  private long entryOf(Table.Page page, long ref) {
    long key = ref ^ secret;
    VarHandle.acquireFence();
    long entry = page.released ? 0 : memory.get(page.entryAddress(Layout.index(key)));
    VarHandle.acquireFence();
    boolean same =
        Layout.generation(entry) == ((int) (key >>> Layout.INDEX_BITS) & Layout.GENERATION_MASK);
    return same && Layout.slotClass(entry) != 0 && !page.released ? entry : 0;
  }

  private Usage usage() {
    Usage usage = new Usage();
    for (Shard shard : shards) {
      shard.addTo(usage);
    }
    return usage;
  }

  /** What to add to the figures of the heap, or of the segments' cache, to count values instead. */
  public Counters correction() {
    return usage().correction(layout.segment);
  }

  /** With the blocks, and without what the segments' cache keeps at hand. */
  public Counters stats() {
    Usage usage = usage();
    long wasted = Math.max(0, space.held - usage.valueBytes - usage.spareBytes);
    return Counters.ofMemory(usage.values, usage.valueBytes, 0, usage.spareBytes, wasted);
  }

  /** True for the row of its segments' cache, and for one just like it. */
  public boolean isLike(CacheRow row) {
    return row.name().equals(name) && row.objectSize() == layout.segment;
  }

  /** True for a row that counts its segments. */
  boolean isOfSegments(SiteRow row) {
    return row.cache().equals(name) && row.bytes() == row.objects() * layout.segment;
  }

  public long limit() {
    return space.limit;
  }

  /** True if its own limit has no room for a value of this size, or for a segment. */
  public boolean isAtLimit(int size) {
    return !space.hasRoom(
        2L * layout.segment
            + (layout.slotClassFor(size) == Layout.BLOCKS ? Layout.blockBytes(size) : 0));
  }

  public List<SiteRow> liveSites(boolean withBlocks) {
    return tracking.tally(
        visitor -> {
          for (Shard shard : shards) {
            shard.visit(visitor);
          }
        },
        withBlocks);
  }

  public boolean isOpen() {
    return open;
  }

  public void checkOpen() {
    if (!open) {
      throw new IllegalStateException(
          "Store " + Errors.quote(name) + " is closed, or its heap is.");
    }
  }

  /** Returns the values that were still live. Called once. */
  List<SiteRow> close() {
    open = false;
    List<long[]> pieces = new ArrayList<>();
    for (Shard shard : shards) {
      shard.close();
      shard.visit(
          (size, site, block) -> {
            if (block != 0) {
              pieces.add(new long[] {block, size});
            }
          });
      shard.segments().forEach(segment -> pieces.add(new long[] {segment, 0}));
    }
    List<SiteRow> leaks = liveSites(true);
    Arrays.stream(shards).forEach(Shard::forget);
    compactor.close();
    pieces.forEach(piece -> space.give(piece[0], (int) piece[1]));
    cache.close();
    return leaks;
  }
}
