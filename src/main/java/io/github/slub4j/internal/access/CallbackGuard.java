package io.github.slub4j.internal.access;

import io.github.slub4j.internal.engine.Nesting;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Stops a heap's callbacks from closing it or its caches. A close waits for the calls in progress,
 * and so would wait for ever for the one that runs the callback.
 */
public final class CallbackGuard {

  private final Nesting nesting = new Nesting();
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

  public LongPredicate watchReclaim(LongPredicate callback) {
    used = true;
    return bytes -> {
      boolean[] result = new boolean[1];
      run(wanted -> result[0] = callback.test(wanted), bytes);
      return result[0];
    };
  }

  public void checkMayClose() {
    if (used && nesting.depth()[0] > 0) {
      throw new IllegalStateException(
          "A constructor, destructor or reclaim callback cannot close its heap or a cache of it."
              + " Close it after the callback has returned.");
    }
  }

  private void run(LongConsumer callback, long address) {
    int[] inside = nesting.depth();
    inside[0]++;
    try {
      callback.accept(address);
    } finally {
      inside[0]--;
    }
  }
}
