package io.github.slub4j.internal.binding;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The closed caches of one heap, which keep their descriptors until no thread can be in a hit: that
 * is, until their Java objects are unreachable. Closed heaps wait likewise, but in jni/disposal.c,
 * where they outlast their class loader. Neither needs a thread.
 */
final class Disposal {
  private static final AtomicBoolean heapClosed = new AtomicBoolean();

  private final ReferenceQueue<NativeCache> unreachable = new ReferenceQueue<>();
  private final Map<Reference<NativeCache>, Long> waiting = new HashMap<>();

  synchronized void add(NativeCache owner, long cache) {
    waiting.put(new PhantomReference<>(owner, unreachable), cache);
  }

  /** The caller is inside the heap's gate. */
  synchronized void poll() {
    for (Reference<?> next = unreachable.poll(); next != null; next = unreachable.poll()) {
      Long cache = waiting.remove(next);
      if (cache != null) {
        Natives.cacheDispose(cache);
      }
    }
  }

  static void noteClosedHeap() {
    heapClosed.set(true);
  }

  /**
   * Frees the address space of closed heaps when the system has refused more. Returns whether to
   * try again, which is once for each close, so that refusals cannot cause a storm of collections.
   */
  static boolean recoverAddressSpace() {
    if (!heapClosed.getAndSet(false)) {
      return false;
    }
    if (Natives.heapsDispose() > 0) {
      System.gc();
      Natives.heapsDispose();
    }
    return true;
  }
}
