package io.github.slub4j.internal.binding;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.report.Sites;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The JNI calls, registered by src/main/c/jni. Text crosses as UTF-8 bytes, and signatures name
 * only JDK types, so that shading changes none. Every call but the hits and those of batches must
 * pass a {@link Gate}. Frees and closes return what their upcalls threw.
 */
public final class Natives {
  /** The longs per cache in {@link #heapCaches}: six of geometry, then the counters. */
  static final int ROW_LONGS = 6 + Counters.COUNT;

  /** The bytes per name in {@link #heapCaches}, with a closing NUL. */
  static final int NAME_BYTES = 256;

  /** SLUB_FAULT_WRONG_CACHE: up to here the caller's address is at fault, not the heap. */
  private static final int LAST_BAD_ADDRESS = 3;

  private Natives() {}

  // These two are the same in every version, so that a mismatch can be explained.

  public static native String version();

  public static native void register();

  // The sheaf hits. They take a front: a copy of what they need, which outlasts a close.

  /**
   * A front on which all hits miss until it is given to a heap or cache. It goes with its owner.
   */
  static native long frontCreate(Object owner);

  static native long cacheAllocHit(long front);

  static native boolean cacheFreeHit(long front, long object);

  static native long heapAllocHit(long front, long size);

  static native boolean heapFreeHit(long front, long block);

  static native long heapSizeHit(long front, long block);

  static native long heapReallocHit(long front, long block, long size);

  /** Returns once all of these calls that were in progress have ended. */
  static native void awaitHits();

  /** The C function behind a hit, numbered from 0 in the order above. */
  static native long hitFunction(int index);

  // Upcalls: what a heap or cache needs to call Java. Deleted after its close.

  static native long upcallsCreate(
      @Nullable LongConsumer construct,
      @Nullable LongConsumer destruct,
      @Nullable Consumer<byte[]> leaks,
      @Nullable Runnable drainBatches);

  static native void upcallsDelete(long upcalls);

  // Heaps.

  /** Returns why the options are bad, or null. */
  static native byte @Nullable [] optionsCheck(byte[] options);

  static native long heapCreate(byte[] options, long upcalls, long front);

  static native @Nullable Throwable heapClose(long heap, long front);

  /** Once no hit can be in progress. */
  static native void heapDispose(long heap);

  /** The C core's {@code struct heap_traits}. */
  static native long[] heapTraits(long heap);

  static native int[] heapNodes(long heap);

  static native long heapAlloc(long heap, long size, long align, int node, boolean zeroed);

  static native long heapRealloc(long heap, long block, long size);

  static native long heapRelocate(long heap, long block);

  static native long heapUsableSize(long heap, long block);

  static native @Nullable Throwable heapFree(long heap, long block);

  static native long heapTrim(long heap);

  static native long heapResident(long heap);

  /** Returns the first broken invariant, or null. */
  static native byte @Nullable [] heapValidate(long heap);

  static native long[] heapStats(long heap, int node);

  /** Describes as many caches as fit, and returns how many there are. */
  static native int heapCaches(long heap, byte[] names, long[] rows);

  static native byte[] heapSlabinfo(long heap);

  /** Returns the base and size of the reservation around the address, or null. */
  static native long @Nullable [] heapReservation(long heap, long address);

  static native ByteBuffer newBuffer(long address, int capacity);

  // Caches.

  static native long cacheCreate(
      long heap,
      byte[] name,
      long size,
      long align,
      long limit,
      int flags,
      int node,
      long upcalls,
      long front);

  static native @Nullable Throwable cacheClose(long cache, long front);

  static native void cacheDispose(long cache);

  static native long cacheAlloc(long cache, int node, long size);

  static native @Nullable Throwable cacheFree(long cache, long object);

  static native boolean cacheAllocBulk(long cache, long[] objects, int offset, int count);

  static native @Nullable Throwable cacheFreeBulk(
      long cache, long[] objects, int offset, int count);

  static native long cacheRelocate(long cache, long object);

  /** Whether its own limit allows new slabs for so many objects. */
  static native boolean cacheHasRoom(long cache, int count);

  static native void cacheShrink(long cache);

  static native long[] cacheStats(long cache, int node);

  // Batches.

  /** Returns the cache of the size class, or 0. */
  static native long heapClass(long heap, long size);

  /** The C core's {@code struct cache_layout}. */
  static native long[] cacheLayout(long cache);

  /** The first near address, the count of their granules, and where their tags are. */
  static native long[] nearTags();

  static native long heapHeld(long heap);

  static native boolean batchBorrow(long cache);

  static native void batchRepay(long heap, long bytes);

  static native int batchFill(long cache, long[] objects, int count);

  static native void batchFlush(long cache, long[] objects, int offset, int count);

  static native boolean heapWatches(long heap);

  static native int batchCount(long cache, long object, int countdown);

  static native void heapRequestDecay(long heap);

  static native boolean barrier();

  static native void pause();

  // The heap of a preloaded malloc: see Preload.

  static native boolean mallocIsOurs();

  static native long[] mallocStats();

  static native long mallocLimit();

  static native long mallocTrim();

  static native byte @Nullable [] mallocStartSampling(long interval);

  static native void mallocStopSampling();

  static native byte @Nullable [] mallocWriteProfile(byte[] path);

  // Debugging.

  /** Returns rows for {@link NativeSites#read}. */
  static native byte[] heapLiveSites(long heap, boolean withFreed);

  /** An interval of 0 stops sampling. False if there is no memory for it. */
  static native boolean heapSample(long heap, long interval);

  static native byte[] heapFolder(long heap);

  static native int cacheLetters(long cache);

  /** Called from C for the caller's thread, in the high half, and its site. */
  static long onCapture() {
    return (long) Sites.thread() << Integer.SIZE | Sites.capture();
  }

  /** Called from C for part of a report. */
  static byte[] onDescribe(byte[] verb, int site, int thread, int cpu, long nanosAgo) {
    return terminated(Sites.describe(text(verb), site, thread, cpu, nanosAgo));
  }

  /** Called from C under the debug letter T. */
  static void onTrace(byte[] message) {
    Log.trace(text(message));
  }

  /** Called from C for a fault. The exception waits until the JNI call returns. */
  static void onFault(int kind, byte[] message) {
    if (kind <= LAST_BAD_ADDRESS) {
      throw new IllegalArgumentException(text(message));
    }
    throw new HeapCorruptionException(text(message));
  }

  /** Called from C for an exception that no caller can take. */
  static void onCallbackFailure(Throwable failure) {
    Log.callbackFailed(failure);
  }

  static String text(byte[] utf8) {
    return new String(utf8, StandardCharsets.UTF_8);
  }

  /** The text as a C string. */
  static byte[] terminated(String text) {
    return text.concat("\0").getBytes(StandardCharsets.UTF_8);
  }
}
