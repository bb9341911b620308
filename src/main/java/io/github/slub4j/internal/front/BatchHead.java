package io.github.slub4j.internal.front;

import org.jspecify.annotations.Nullable;

/**
 * What a close on any thread reads of a {@link Batch}. It lies a cache line away from what the
 * owner writes at each call.
 */
@SuppressWarnings("UnusedVariable")
abstract class BatchHead {
  /** Null once the batch has been emptied for good, and in one that never held anything. */
  @Nullable Thread owner;

  public final Supply supply;

  private int gap;
  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;

  BatchHead(@Nullable Thread owner, Supply supply) {
    this.owner = owner;
    this.supply = supply;
  }
}
