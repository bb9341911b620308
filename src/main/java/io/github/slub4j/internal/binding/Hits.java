package io.github.slub4j.internal.binding;

import io.github.slub4j.Binding;
import java.lang.ref.Reference;

/**
 * The sheaf hits, through JNI. Each keeps its {@code owner} reachable, and so its front from being
 * freed. A front is the caller's {@code hitHandle}: a native copy of what hits need. On JDK 22 and
 * later the jar has another class in its place.
 */
@SuppressWarnings("ReachabilityFenceUsage") // A hit that throws has not been made.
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

  public static long cacheAlloc(Object owner, long front) {
    long result = Natives.cacheAllocHit(front);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static boolean cacheFree(Object owner, long front, long object) {
    boolean result = Natives.cacheFreeHit(front, object);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static long heapAlloc(Object owner, long front, long size) {
    long result = Natives.heapAllocHit(front, size);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static boolean heapFree(Object owner, long front, long block) {
    boolean result = Natives.heapFreeHit(front, block);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static long heapSize(Object owner, long front, long block) {
    long result = Natives.heapSizeHit(front, block);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }

  public static long heapRealloc(Object owner, long front, long block, long size) {
    long result = Natives.heapReallocHit(front, block, size);
    try {
      Reference.reachabilityFence(owner);
    } catch (StackOverflowError tooLate) {
      // The hit stands.
    }
    return result;
  }
}
