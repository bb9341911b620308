package io.github.slub4j.jmx;

import io.github.slub4j.MallocHeap;
import io.github.slub4j.SlabStats;
import java.io.IOException;

/**
 * What {@link HeapBean#registerMalloc} shows of the {@link MallocHeap}. This is for clients'
 * proxies, and not to be implemented: later releases may add methods.
 */
public interface MallocMXBean {
  /** {@return {@link SlabStats#liveObjects()}} */
  long getLiveObjects();

  /** {@return {@link SlabStats#liveBytes()}} */
  long getLiveBytes();

  /** {@return {@link SlabStats#cachedBytes()}} */
  long getCachedBytes();

  /** {@return {@link SlabStats#spareBytes()}} */
  long getSpareBytes();

  /** {@return {@link SlabStats#wastedBytes()}} */
  long getWastedBytes();

  /** {@return {@link SlabStats#heldBytes()}} */
  long getHeldBytes();

  /** {@return {@link SlabStats#returnedBytes()}} */
  long getReturnedBytes();

  /** {@return the limit in bytes, or -1 if there is none} */
  long getLimit();

  /**
   * Calls {@link MallocHeap#trim()}.
   *
   * @return the bytes given back
   */
  long trim();

  /**
   * Calls {@link MallocHeap#startSampling}.
   *
   * @param bytes about how many are allocated for each sample
   */
  void startSampling(long bytes);

  /** Calls {@link MallocHeap#stopSampling()}. */
  void stopSampling();

  /**
   * Does as {@link HeapMXBean#writeProfile}.
   *
   * @param path a file on the server, whose name ends in ".pprof"
   * @return its whole path
   * @throws IOException if it cannot be written
   */
  String writeProfile(String path) throws IOException;
}
