package io.github.slub4j;

import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.report.Errors;

/** An immutable description of one cache, from {@link SlabAllocator#caches()}. */
public final class CacheInfo {
  private final CacheRow row;

  CacheInfo(CacheRow row) {
    this.row = row;
  }

  /** {@return the cache's name, which need not be unique} */
  public String name() {
    return row.name();
  }

  /** {@return a number that is equal for merged caches, which share their slabs and statistics} */
  public long group() {
    return row.group();
  }

  /** {@return the size of an object in bytes, as asked for} */
  public long objectSize() {
    return row.objectSize();
  }

  /** {@return the bytes from one object to the next} */
  public long stride() {
    return row.stride();
  }

  /** {@return the alignment of every object} */
  public long alignment() {
    return row.align();
  }

  /** {@return the number of objects in a slab} */
  public long objectsPerSlab() {
    return row.objectsPerSlab();
  }

  /** {@return the size of a slab in bytes} */
  public long slabBytes() {
    return row.slabBytes();
  }

  /** {@return the statistics of the cache's whole {@linkplain #group() group}} */
  public SlabStats stats() {
    return new SlabStats(row.stats());
  }

  @Override
  public String toString() {
    return "CacheInfo[" + Errors.quote(name()) + ", " + objectSize() + " bytes, " + stats() + "]";
  }
}
