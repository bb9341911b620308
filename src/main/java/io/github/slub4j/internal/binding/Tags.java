package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.memory.Window;
import java.nio.ByteBuffer;

/** Reads the C core's page map, as a free in C does: see page/map.h. It is never unmapped. */
final class Tags {
  // As in page/map.h, cache/front.h and slab/geometry.h, which jni/batches.c checks.
  private static final int GRANULE_SHIFT = 12;
  private static final int ID_NODE = 63;
  private static final int WATCHED = 1 << 15;
  private static final long OBJECT_BOUND = 1 << 30;

  /** That of the near addresses, as far as it reached at the last look. Any value read is safe. */
  private static Tags known = new Tags(0, 0, Window.NONE);

  private final long base;
  private final long granules;
  private final Window table;

  /** Where the table starts, if pointers reach it, which saves a load; else 0. */
  private final long pointer;

  private Tags(long base, long granules, Window table) {
    this.base = base;
    this.granules = granules;
    this.table = table;
    this.pointer = table.pointer(table.base());
  }

  /** Whether an object of the cache with that id starts at an address, which may be any. */
  static boolean isObject(long address, int id, long multiplier) {
    Tags tags = known;
    long granule = (address - tags.base) >>> GRANULE_SHIFT;
    if (granule >= tags.granules) {
      lookAgain(tags);
      return false;
    }
    long tag = tags.read(granule);
    long product = ((address - tag) & 0xffff_ffffL) * multiplier;
    return ((int) (tag >>> 32) & ~ID_NODE) == id && (product & -OBJECT_BOUND) == 0;
  }

  /** Whether a sample may start in an address's granule. If it is not near, one may. */
  static boolean isWatched(long address) {
    Tags tags = known;
    long granule = (address - tags.base) >>> GRANULE_SHIFT;
    if (granule >= tags.granules) {
      try {
        lookAgain(tags);
      } catch (OutOfMemoryError later) {
        // A free must not need the Java heap.
      }
      return true;
    }
    return ((int) (tags.read(granule) >>> 32) & WATCHED) != 0;
  }

  private long read(long granule) {
    long offset = granule * Long.BYTES;
    return pointer != 0
        ? Window.POINTERS.getLong(pointer + offset)
        : table.getLong(table.base() + offset);
  }

  private static void lookAgain(Tags last) {
    long[] near = Natives.nearTags();
    long granules = Math.min(near[1], Integer.MAX_VALUE / Long.BYTES);
    if (granules > last.granules) {
      ByteBuffer buffer = Natives.newBuffer(near[2], (int) granules * Long.BYTES);
      known = new Tags(near[0], granules, Window.ofPointers(near[2], buffer));
    }
  }
}
