package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.memory.Stamps;
import org.jspecify.annotations.Nullable;

/**
 * The batch of a heap that samples, or has live samples. It counts down as a CPU does (see
 * cache/countdown.h), and leaves the free of a sample to the engine.
 *
 * <p>Until this class is loaded, the JIT knows that a batch has no other kind, and tests for none.
 */
final class CountingBatch extends Batch {
  private static final int STEP = 256;

  private final BatchSource cache;

  /** The owner's. */
  private int countdown;

  private CountingBatch(Thread owner, Supply supply, BatchSource cache) {
    super(owner, supply, cache.capacity(), cache.stride(), cache.secret());
    this.cache = cache;
  }

  /** It returns the plain type, or the verifier would load this class with its caller. */
  static Batch create(Thread owner, Supply supply, BatchSource cache) {
    return new CountingBatch(owner, supply, cache);
  }

  @Override
  public long pop(int zeroes, @Nullable Stamps stamps) {
    long object = super.pop(zeroes, stamps);
    if (object == 0) {
      return 0;
    }
    if (countdown >= 2 * STEP) {
      countdown -= STEP;
      return object;
    }
    int last = countdown;
    countdown = 0;
    try {
      countdown = cache.count(stamps != null ? Stamps.address(object) : object, last);
    } catch (Throwable noSample) {
      // The caller has the object all the same.
    }
    return object;
  }

  @Override
  public boolean push(long object) {
    return owner == Thread.currentThread() && !cache.mayBeSample(object) && super.push(object);
  }
}
