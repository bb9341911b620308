package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;

/** The four sheaf hits, through JNI. On JDK 22 and later the jar has another class in its place. */
public final class Hits {
  private Hits() {}

  public static Binding binding() {
    return Binding.JNI;
  }

  static long cacheAlloc(long cache) {
    return Natives.cacheAllocHit(cache);
  }

  static boolean cacheFree(long cache, long object) {
    return Natives.cacheFreeHit(cache, object);
  }

  static long heapAlloc(long heap, long size) {
    return Natives.heapAllocHit(heap, size);
  }

  static boolean heapFree(long heap, long block) {
    return Natives.heapFreeHit(heap, block);
  }
}
