package io.github.slub4j.netty;

import io.netty.util.concurrent.EventExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One event loop's batches, by size class. Only the loop's thread may use them.
 *
 * <p>Opening a batch sets a timer that closes them all. So the hot path records nothing, sizes that
 * a busy loop no longer uses go back too, and an idle loop has no timer to keep it from suspending.
 */
final class LoopBatches {
  private static final long HOLD_MILLIS = 250;

  private final Blocks blocks;
  private final EventExecutor executor;
  private final @Nullable Source[] batches = new Source[SizeClasses.COUNT];
  private boolean timerSet;

  LoopBatches(Blocks blocks, EventExecutor executor) {
    this.blocks = blocks;
    this.executor = executor;
  }

  Source batch(int sizeClass) {
    Source batch = batches[sizeClass];
    return batch != null ? batch : open(sizeClass);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled, and reports for itself.
  private Source open(int sizeClass) {
    Source batch = blocks.shared(sizeClass).batched();
    batches[sizeClass] = batch;
    if (!timerSet) {
      executor.schedule(this::onTimer, HOLD_MILLIS, TimeUnit.MILLISECONDS);
      timerSet = true;
    }
    return batch;
  }

  private void onTimer() {
    timerSet = false;
    giveBackUnasked();
  }

  /** A timer's future would swallow a fault, and it would cut short the loop's own clean-up. */
  void giveBackUnasked() {
    while (true) {
      try {
        giveBack();
        return;
      } catch (RuntimeException e) {
        if (blocks.heap.isOpen()) {
          System.getLogger("io.github.slub4j")
              .log(System.Logger.Level.ERROR, "An event loop could not give buffers back.", e);
        }
      }
    }
  }

  /** Returns whether there was a batch. One that throws is dropped, so another call carries on. */
  boolean giveBack() {
    boolean any = false;
    for (int sizeClass = 0; sizeClass < batches.length; sizeClass++) {
      Source batch = batches[sizeClass];
      if (batch != null) {
        batches[sizeClass] = null;
        batch.closeBatch();
        any = true;
      }
    }
    return any;
  }
}
