package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;

/**
 * The sheaf hits, through JNI. Each takes a front: a native copy of what hits need, whose owner the
 * caller keeps reachable. On JDK 22 and later the jar has another class in its place.
 */
public final class Hits {
  private Hits() {}

  public static Binding binding() {
    return Binding.JNI;
  }

  /** JNI needs no linking. */
  static void link(boolean forCaches) {}

  /** Returns once every hit that was in progress has ended. */
  static void await() {
    Natives.awaitHits();
  }

  public static long cacheAlloc(long front) {
    return Natives.cacheAllocHit(front);
  }

  public static boolean cacheFree(long front, long object) {
    return Natives.cacheFreeHit(front, object);
  }

  public static long heapAlloc(long front, long size) {
    return Natives.heapAllocHit(front, size);
  }

  public static boolean heapFree(long front, long block) {
    return Natives.heapFreeHit(front, block);
  }

  public static long heapSize(long front, long block) {
    return Natives.heapSizeHit(front, block);
  }

  public static long heapRealloc(long front, long block, long size) {
    return Natives.heapReallocHit(front, block, size);
  }
}
