package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.batch.BatchRegistry;
import io.github.slub4j.internal.batch.BatchSource;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.Gate;
import java.lang.ref.Reference;
import java.util.function.BooleanSupplier;

/** A cache of the C core, as the source of batches. */
final class NativeBatches implements BatchSource {
  /** Not a lambda, whose first use costs a starting JVM tens of milliseconds. */
  private static final class Barrier implements BooleanSupplier {
    @Override
    public boolean getAsBoolean() {
      return Natives.barrier();
    }
  }

  private final NativeHeap owner;
  private final Gate gate;
  private final long cache;
  private final long bytes;

  private NativeBatches(NativeHeap owner, Gate gate, long cache, long bytes) {
    this.owner = owner;
    this.gate = gate;
    this.cache = cache;
    this.bytes = bytes;
  }

  static BatchRegistry newRegistry() {
    return new BatchRegistry(new Barrier());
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
    int ticket = gate.enter();
    try {
      return Natives.batchBorrow(cache);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public int fill(long[] objects, int count) {
    int ticket = gate.enter();
    try {
      return Natives.batchFill(cache, objects, count);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void flush(long[] objects, int offset, int count) {
    int ticket = gate.enter();
    try {
      Natives.batchFlush(cache, objects, offset, count);
    } finally {
      gate.leave(ticket);
    }
  }

  @Override
  public void takeBack(long[] objects, int count) {
    Natives.batchFlush(cache, objects, 0, count);
  }

  @Override
  public void repay() {
    Natives.batchRepay(owner.hitHandle(), bytes);
    Reference.reachabilityFence(owner);
  }
}
