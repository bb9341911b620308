package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.batch.BatchRegistry;
import io.github.slub4j.internal.batch.BatchSource;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.batch.Scheduler;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.memory.Window;

/** A cache of the C core, as the source of batches. */
final class NativeBatches implements BatchSource {
  private static final class Kernel implements Scheduler {
    @Override
    public boolean barrier() {
      return Natives.barrier();
    }

    @Override
    public void pause() {
      Natives.pause();
    }
  }

  private final NativeHeap owner;
  private final Gate gate;
  private final long cache;
  private final long bytes;
  private final int id;
  private final long multiplier;

  private NativeBatches(NativeHeap owner, Gate gate, long cache, CacheLayout layout) {
    this.owner = owner;
    this.gate = gate;
    this.cache = cache;
    this.bytes = (long) layout.batch() * layout.stride();
    this.id = layout.id();
    this.multiplier = layout.multiplier();
  }

  static BatchRegistry newRegistry() {
    return new BatchRegistry(new Kernel());
  }

  /** The gate is the one that the cache's close shuts, and the caller keeps it from closing. */
  static Batches open(NativeHeap owner, Gate gate, long cache) {
    CacheLayout layout = CacheLayout.of(cache);
    BatchSource source = new NativeBatches(owner, gate, cache, layout);
    return owner.batches.add(source, layout.batch(), layout.stride(), layout.secret());
  }

  @Override
  public boolean borrow() {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.batchBorrow(cache);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public void watch() {
    Gate.Pass pass = gate.enter();
    try {
      Natives.heapRequestDecay(owner.heap);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public int fill(long[] objects, int count) {
    Gate.Pass pass = gate.enter();
    try {
      return Natives.batchFill(cache, objects, count);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public void flush(long[] objects, int offset, int count) {
    Gate.Pass pass = gate.enter();
    try {
      Natives.batchFlush(cache, objects, offset, count);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean isObject(long address) {
    return Tags.isObject(address, id, multiplier);
  }

  @Override
  public boolean byPointer() {
    return Pointers.usable();
  }

  @Override
  public Window window(long address, int length) {
    return owner.windows.find(address, length);
  }

  @Override
  public void repay() {
    Natives.batchRepay(owner.heap, bytes);
  }
}
