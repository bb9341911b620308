package io.github.slub4j.jmx;

import io.github.slub4j.HeapReport;
import io.github.slub4j.MapStats;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import java.io.IOException;
import java.util.List;

/**
 * What {@link HeapBean} shows of a heap, in open types that any JMX console can display. Once the
 * heap is closed, its statistics read as 0 and the operations throw. This is for clients' proxies,
 * and not to be implemented: later releases may add methods.
 */
public interface HeapMXBean {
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

  /** {@return {@link SlabStats#activeSlabs()}} */
  long getActiveSlabs();

  /** {@return {@link SlabStats#partialSlabs()}} */
  long getPartialSlabs();

  /** {@return {@link SlabStats#fullSlabs()}} */
  long getFullSlabs();

  /** {@return {@link SlabStats#emptySlabs()}} */
  long getEmptySlabs();

  /** {@return {@link SlabStats#slowAllocs()}} */
  long getSlowAllocs();

  /** {@return {@link SlabStats#slowFrees()}} */
  long getSlowFrees();

  /** {@return {@link SlabStats#slabsCreated()}} */
  long getSlabsCreated();

  /** {@return {@link SlabStats#slabsReleased()}} */
  long getSlabsReleased();

  /** {@return {@link SlabStats#returnedBytes()}} */
  long getReturnedBytes();

  /** {@return {@link SlabAllocator#residentBytes()}} */
  long getResidentBytes();

  /** {@return the limit in bytes, or -1 if there is none} */
  long getLimit();

  /** {@return the engine, the binding and the CPU mode, for people to read} */
  String getImplementation();

  /** {@return the open caches, oldest first} */
  List<Cache> getCaches();

  /** {@return the open stores, oldest first} */
  default List<Store> getStores() {
    return List.of();
  }

  /** {@return the open maps and {@code BlobCache}s, oldest first; each is among the stores too} */
  default List<BlobMap> getMaps() {
    return List.of();
  }

  /** {@return how many allocations were refused, and threw} */
  default long getRefusalsThrown() {
    return 0;
  }

  /** {@return how many were refused in a {@code try} method, which returns 0, null or false} */
  default long getRefusalsReturned() {
    return 0;
  }

  /** {@return {@link SlabAllocator#slabinfo()}} */
  String slabinfo();

  /** {@return {@link HeapReport#html}} */
  String htmlReport();

  /**
   * Calls {@link SlabAllocator#trim()}.
   *
   * @return the bytes given back
   */
  long trim();

  /**
   * Calls {@link SlabAllocator#startSampling}.
   *
   * @param bytes about how many are allocated for each sample
   */
  default void startSampling(long bytes) {
    throw new UnsupportedOperationException();
  }

  /** Calls {@link SlabAllocator#stopSampling()}. */
  default void stopSampling() {
    throw new UnsupportedOperationException();
  }

  /**
   * Calls {@link SlabAllocator#writeProfile}.
   *
   * @param path a file on the server. Its name must end in ".pprof", so that a client can replace
   *     no other kind of file.
   * @return its whole path
   * @throws IOException if it cannot be written
   */
  default String writeProfile(String path) throws IOException {
    throw new UnsupportedOperationException();
  }

  /** One cache. Merged caches have the same group, and each shows the figures of all. */
  interface Cache {
    /** {@return the name, which need not be unique} */
    String getName();

    /** {@return a number that is equal for merged caches} */
    long getGroup();

    /** {@return the size of an object in bytes} */
    long getObjectSize();

    /** {@return {@link SlabStats#liveObjects()}} */
    long getLiveObjects();

    /** {@return {@link SlabStats#liveBytes()}} */
    long getLiveBytes();

    /** {@return {@link SlabStats#heldBytes()}} */
    long getHeldBytes();
  }

  /** One store, with its large values. */
  interface Store {
    /** {@return the name, which need not be unique} */
    String getName();

    /** {@return the number of values} */
    long getValues();

    /** {@return the bytes of those values} */
    long getLiveBytes();

    /** {@return the bytes that count against its limit} */
    long getHeldBytes();

    /** {@return the limit in bytes, or -1 if there is none} */
    long getLimit();
  }

  /** One map. Its values are its entries, and its live bytes include their keys. */
  interface BlobMap extends Store {
    /** {@return {@link MapStats#hits()}} */
    long getHits();

    /** {@return {@link MapStats#misses()}} */
    long getMisses();

    /** {@return {@link MapStats#evictions()}} */
    long getEvictions();

    /** {@return {@link MapStats#expiries()}} */
    long getExpiries();
  }
}
