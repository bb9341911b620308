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

  private static final boolean BY_POINTER = Pointers.usable();

  private final NativeHeap owner;
  private final Gate gate;
  private final long cache;
  private final long bytes;

  /** That of the last object handed out. Any value read is safe. */
  private Window recent = Window.NONE;

  private NativeBatches(NativeHeap owner, Gate gate, long cache, long bytes) {
    this.owner = owner;
    this.gate = gate;
    this.cache = cache;
    this.bytes = bytes;
  }

  static BatchRegistry newRegistry() {
    return new BatchRegistry(new Kernel());
  }

  /** The gate is the one that the cache's close shuts, and the caller keeps it from closing. */
  static Batches open(NativeHeap owner, Gate gate, long cache) {
    long[] layout = Natives.batchLayout(cache);
    int capacity = (int) layout[0];
    long stride = layout[1];
    BatchSource source = new NativeBatches(owner, gate, cache, capacity * stride);
    return owner.batches.add(source, capacity, stride, layout[2]);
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
  public boolean unmark(long object, long mark) {
    if (BY_POINTER) {
      if (Pointers.getLong(object) != mark) {
        return false;
      }
      Pointers.putLong(object, 0);
      return true;
    }
    Window window = recent;
    if (!window.holds(object, Long.BYTES)) {
      recent = window = owner.windows.find(object, Long.BYTES);
    }
    if (window.getLong(object) != mark) {
      return false;
    }
    window.putLong(object, 0);
    return true;
  }

  @Override
  public void repay() {
    Natives.batchRepay(owner.heap, bytes);
  }
}
