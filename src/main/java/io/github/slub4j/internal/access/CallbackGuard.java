package io.github.slub4j.internal.access;

import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Stops a heap's callbacks from closing it or its caches. A close waits for the calls in progress,
 * and so would wait for ever for the one that runs the callback.
 */
public final class CallbackGuard {
  private final ThreadLocal<Boolean> inside = new ThreadLocal<>();
  private volatile boolean used;

  public @Nullable LongConsumer watch(@Nullable LongConsumer callback) {
    if (callback == null) {
      return null;
    }
    used = true;
    return address -> run(callback, address);
  }

  public @Nullable Runnable watch(@Nullable Runnable callback) {
    if (callback == null) {
      return null;
    }
    used = true;
    LongConsumer adapted = unused -> callback.run();
    return () -> run(adapted, 0);
  }

  public void checkMayClose() {
    if (used && Boolean.TRUE.equals(inside.get())) {
      throw new IllegalStateException(
          "A constructor, destructor or reclaim callback cannot close its heap or a cache of it."
              + " Close it after the callback has returned.");
    }
  }

  private void run(LongConsumer callback, long address) {
    boolean nested = Boolean.TRUE.equals(inside.get());
    inside.set(true);
    try {
      callback.accept(address);
    } finally {
      inside.set(nested);
    }
  }
}
