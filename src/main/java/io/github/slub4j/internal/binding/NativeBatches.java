package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.memory.Window;
import org.jspecify.annotations.Nullable;

/** A cache of the C core, as the source of batches. */
record NativeBatches(
    NativeHeap owner,
    Gate gate,
    long cache,
    int capacity,
    int stride,
    long secret,
    int id,
    long multiplier)
    implements BatchSource {
  /** From the C core's {@code struct cache_layout}. Null if the cache allows no batches. */
  static @Nullable NativeBatches of(NativeHeap owner, Gate gate, long cache, long[] layout) {
    return layout[0] == 0
        ? null
        : new NativeBatches(
            owner,
            gate,
            cache,
            (int) layout[0],
            (int) layout[1],
            layout[2],
            (int) layout[3],
            layout[4]);
  }

  @Override
  public boolean borrow() {
    return Natives.batchBorrow(cache);
  }

  @Override
  public void repay() {
    Natives.batchRepay(owner.heap, (long) capacity * stride);
  }

  @Override
  public int fill(long[] objects, int count) {
    return Natives.batchFill(cache, objects, count);
  }

  @Override
  public void flush(long[] objects, int offset, int count) {
    Natives.batchFlush(cache, objects, offset, count);
  }

  @Override
  public boolean isObject(long address) {
    return Tags.isObject(address, id, multiplier);
  }

  @Override
  public boolean isWatched() {
    return Natives.heapWatches(owner.heap);
  }

  @Override
  public int count(long object, int countdown) {
    return (int) gate.take(() -> Natives.batchCount(cache, object, countdown));
  }

  @Override
  public boolean mayBeSample(long object) {
    return Tags.isWatched(object);
  }

  @Override
  public Window windowOf(long object) {
    return owner.window(object, stride);
  }

  @Override
  public boolean barrier() {
    return Natives.barrier();
  }

  @Override
  public void pause() {
    Natives.pause();
  }
}
