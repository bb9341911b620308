package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A heap as an engine provides it, with the meaning that {@code slub.h} gives each call.
 *
 * <p>The API checks sizes, alignments, nodes and array ranges first; an engine checks addresses. A
 * refusal is the address 0: an engine makes room only from what it keeps itself. An engine throws
 * {@code IllegalArgumentException} for a foreign, interior or wrong-cache address, {@code
 * HeapCorruptionException} for a double free or damage, and {@link Errors#closedHeap} once closed.
 * What a callback throws leaves the call that ran it, and that call then allocates nothing; where
 * there is no such call it goes to {@link Log#callbackFailed}. Freeing 0 does nothing. An {@code
 * Error} may strike at any call that an engine makes; the heap stays valid, and an allocation that
 * throws holds nothing, or after a stack overflow one block.
 */
public interface HeapEngine {
  /** The calling CPU's node when allocating, and the sum of all nodes in statistics. */
  int ANY_NODE = -1;

  /** The largest block that may be asked for. */
  long MAX_BLOCK = 1L << 46;

  /** The largest object of a cache, and the largest alignment. */
  long MAX_OBJECT = 1L << 30;

  Traits traits();

  /** The nodes that have memory, in a new array. */
  int[] nodes();

  /**
   * A <em>hit</em> is a call that the CPU's own free objects serve, with no lock. This is what the
   * C core's hits take for this heap, or 0 for another engine. It lasts as long as this object.
   */
  default long front() {
    return 0;
  }

  /** The size class of such blocks, or null if it allows no batches. */
  default @Nullable BatchSource batchSource(int size) {
    return null;
  }

  /**
   * Names what drains the batches. The engine runs it before it judges a suspected double free, and
   * at no other time, since the object may lie in one.
   */
  default void onSuspicion(Runnable drain) {}

  /** Has decay come by, for the objects that batches have given back. Nothing once closed. */
  default void requestDecay() {}

  /** Gives up the addresses that closed caches keep. Returns whether that may end a refusal. */
  default boolean disposeOfClosed() {
    return false;
  }

  /** An alignment of 0 is the default. */
  long allocate(long size, long align, int node, boolean zeroed);

  /** The address is not 0. On refusal the old block stays. */
  long reallocate(long address, long size);

  /** As {@code slub_heap_relocate}. If it throws, nothing has moved. */
  long relocate(long address);

  long usableSize(long address);

  /**
   * Returns what the caller should throw for a bad address or a callback, or null. So an {@code
   * Error} that this throws itself means that nothing was freed. That is never for lack of room on
   * the Java heap.
   */
  @Nullable Throwable free(long address);

  /** As {@link CacheEngine#gate}, for blocks. */
  Gate gate();

  /**
   * A window that holds the range, with no garbage up to {@link Window#SPAN} bytes. Destructors may
   * call this while the heap closes. Throws {@link Errors#outsideHeap} if there is none.
   */
  Window window(long address, int length);

  CacheEngine createCache(CacheSpec spec);

  long trim();

  /** Throws {@code HeapCorruptionException} for the first broken invariant. */
  void validate();

  Counters stats(int node);

  /** The same figure as in {@link #stats}, at a fixed cost. */
  long heldBytes();

  /** About how many caches are open. */
  int cacheCount();

  long residentBytes();

  List<CacheRow> caches();

  String slabinfo();

  /** All live objects, in any order, with one row for each cache and site. */
  List<SiteRow> liveSites(boolean withFreed);

  /** Starts sampling with so many bytes between samples, or with 0 stops it. */
  void setSampling(long interval);

  /**
   * Sets who hears of leaks, before the heap's first use. Unless {@code leaks=off}, a close that
   * releases live objects calls it, when done and with no lock held: once for a cache, and once for
   * a heap with all its caches. What it throws leaves the close.
   */
  void onLeak(Consumer<List<SiteRow>> listener);

  boolean isOpen();

  /**
   * Closes the caches, newest first, then the heap. All calls but the first throw, unless an {@code
   * Error} cut that one short: then the next finishes its work.
   */
  void close();
}
