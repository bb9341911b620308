package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Timer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Lists the batches of one heap, and drains them. Its monitor is held to the end of a drain, so
 * whoever drains finds that an earlier one has put its objects back too.
 */
public final class Batches {
  private record Place(Supply supply, int index, BatchSource cache) {}

  private final Timer timer;

  /** Those that may have a batch, with their caches. */
  private final Map<Supply, BatchSource> inUse = new HashMap<>();

  /** The heap is closing, and takes no budget back. */
  private boolean ended;

  /** The timer's step must drain. */
  Batches(Timer timer) {
    this.timer = timer;
  }

  /** Drains every batch. Returns whether there were any. */
  public synchronized boolean drain() {
    return !inUse.isEmpty() && drain(List.copyOf(inUse.keySet()));
  }

  public synchronized boolean drain(Supply supply) {
    return inUse.containsKey(supply) && drain(List.of(supply));
  }

  /** The same for the last time, before the cache closes. */
  public synchronized void close(Supply supply) {
    drain(supply);
    BatchSource cache = inUse.get(supply);
    if (cache != null) {
      for (int index : supply.places()) {
        supply.table[index].awaitIdle(cache); // only where the barrier has failed
      }
    }
    supply.closed = true;
    inUse.remove(supply);
  }

  synchronized void closeAll() {
    drain();
    List.copyOf(inUse.keySet()).forEach(this::close);
    ended = true;
  }

  synchronized boolean exist() {
    return !inUse.isEmpty();
  }

  synchronized boolean callerHasAny() {
    return inUse.keySet().stream().anyMatch(each -> each.batch().owner == Thread.currentThread());
  }

  /** Counts their objects as cached, which is exact while their threads are not at work. */
  synchronized Counters correct(Counters whole) {
    long objects = 0;
    long bytes = 0;
    for (Map.Entry<Supply, BatchSource> each : inUse.entrySet()) {
      for (int index : each.getKey().places()) {
        long count = each.getKey().table[index].count;
        objects += count;
        bytes += count * each.getValue().stride();
      }
    }
    return whole.withCached(objects, bytes);
  }

  /** Empties a place, unless another thread that still runs has it. Returns whether it is free. */
  synchronized boolean vacate(Supply supply, int index) {
    Thread owner = supply.table[index].owner;
    // Seeing that a thread has ended shows all that it wrote.
    if (owner != null && (owner == Thread.currentThread() || !owner.isAlive())) {
      release(supply, index);
    }
    return !supply.closed && !ended && supply.table[index].owner == null;
  }

  /** Gives the caller's place a batch. Null if the place or the budget is not to be had. */
  synchronized @Nullable Batch install(Supply supply) {
    int index = supply.place();
    BatchSource cache = Objects.requireNonNull(supply.cache);
    if (supply.closed || ended || supply.table[index].owner != null) {
      return null;
    }
    Thread owner = Thread.currentThread();
    Batch batch =
        cache.isWatched()
            ? CountingBatch.create(owner, supply, cache)
            : new Batch(owner, supply, cache.capacity(), cache.stride(), cache.secret());
    inUse.put(supply, cache);
    timer.request();
    if (!cache.borrow()) {
      return null;
    }
    supply.table[index] = batch;
    return batch;
  }

  private boolean drain(List<Supply> supplies) {
    List<Place> others = new ArrayList<>();
    for (Supply supply : supplies) {
      for (int index : supply.places()) {
        if (supply.table[index].owner != null && !vacate(supply, index)) {
          supply.table[index].revoked = true;
          others.add(new Place(supply, index, Objects.requireNonNull(supply.cache)));
        }
      }
    }
    // Without the barrier, each owner gives its batch up at its next call.
    if (others.isEmpty() || others.get(0).cache.barrier()) {
      for (Place place : others) {
        place.supply.table[place.index].awaitIdle(place.cache);
        release(place.supply, place.index);
      }
      supplies.forEach(inUse::remove);
    }
    return true;
  }

  /** If this throws, a later call does the rest, and nothing twice. */
  private void release(Supply supply, int index) {
    BatchSource cache = Objects.requireNonNull(supply.cache);
    Batch batch = supply.table[index];
    batch.revoked = true;
    if (!supply.closed) {
      cache.flush(batch.objects, 0, batch.count);
    }
    batch.count = 0;
    if (!ended) {
      cache.repay();
    }
    supply.table[index] = supply.vacant;
    batch.forget();
  }
}
