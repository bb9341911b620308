package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;

/** The sheaf hits, through JNI. On JDK 22 and later the jar has another class in its place. */
public final class Hits {
  private Hits() {}

  public static Binding binding() {
    return Binding.JNI;
  }

  public static long cacheAlloc(long cache) {
    return Natives.cacheAllocHit(cache);
  }

  public static boolean cacheFree(long cache, long object) {
    return Natives.cacheFreeHit(cache, object);
  }

  public static long heapAlloc(long heap, long size) {
    return Natives.heapAllocHit(heap, size);
  }

  public static boolean heapFree(long heap, long block) {
    return Natives.heapFreeHit(heap, block);
  }

  public static long heapSize(long heap, long block) {
    return Natives.heapSizeHit(heap, block);
  }

  public static long heapRealloc(long heap, long block, long size) {
    return Natives.heapReallocHit(heap, block, size);
  }
}
