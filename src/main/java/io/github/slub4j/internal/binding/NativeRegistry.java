package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.Counters;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** Reads the list of a native heap's caches. */
final class NativeRegistry {
  private static final int SPARE_ROWS = 32;

  private NativeRegistry() {}

  /** The caller is inside the heap's gate. */
  static List<CacheRow> read(long heap) {
    int capacity = SPARE_ROWS;
    while (true) {
      byte[] names = new byte[capacity * Natives.NAME_BYTES];
      long[] rows = new long[capacity * Natives.ROW_LONGS];
      int count = Natives.heapCaches(heap, names, rows);
      if (count <= capacity) {
        List<CacheRow> caches = new ArrayList<>(count);
        for (int i = 0; i < count; i++) {
          caches.add(row(name(names, i * Natives.NAME_BYTES), rows, i * Natives.ROW_LONGS));
        }
        return caches;
      }
      capacity = count + SPARE_ROWS;
    }
  }

  private static CacheRow row(String name, long[] v, int at) {
    return new CacheRow(
        name, v[at], v[at + 1], v[at + 2], v[at + 3], v[at + 4], v[at + 5], Counters.of(v, at + 6));
  }

  static String name(byte[] names, int start) {
    int length = 0;
    while (names[start + length] != 0) {
      length++;
    }
    return new String(names, start, length, StandardCharsets.UTF_8);
  }
}
