package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;
import java.lang.ref.Reference;

/**
 * The sheaf hits, through JNI. Each keeps its {@code owner} reachable, and so its heap or cache
 * from being disposed of. On JDK 22 and later the jar has another class in its place.
 */
public final class Hits {
  private Hits() {}

  public static Binding binding() {
    return Binding.JNI;
  }

  public static long cacheAlloc(Object owner, long cache) {
    try {
      return Natives.cacheAllocHit(cache);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static boolean cacheFree(Object owner, long cache, long object) {
    try {
      return Natives.cacheFreeHit(cache, object);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapAlloc(Object owner, long heap, long size) {
    try {
      return Natives.heapAllocHit(heap, size);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static boolean heapFree(Object owner, long heap, long block) {
    try {
      return Natives.heapFreeHit(heap, block);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapSize(Object owner, long heap, long block) {
    try {
      return Natives.heapSizeHit(heap, block);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapRealloc(Object owner, long heap, long block, long size) {
    try {
      return Natives.heapReallocHit(heap, block, size);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }
}
