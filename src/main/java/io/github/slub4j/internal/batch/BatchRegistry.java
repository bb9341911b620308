package io.github.slub4j.internal.batch;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * All the batches of one heap, and the draining of them. Its monitor is held to the end of a drain,
 * so whoever drains finds that an earlier one has put its objects back too.
 */
public final class BatchRegistry implements Runnable {
  /** What batches hold, exact while their threads are not at work. */
  public record Held(long objects, long bytes) {}

  private record Place(Batches batches, int index) {
    Batch batch() {
      return batches.table[index];
    }
  }

  private final Scheduler scheduler;

  /** Those that may have a batch. */
  private final Set<Batches> inUse = new HashSet<>();

  /** The heap is closing, and takes no budget back. */
  private boolean ended;

  public BatchRegistry(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** An object in a batch has its address XOR the secret in its first word. */
  public Batches add(BatchSource source, int capacity, int stride, long secret) {
    return capacity == 0 ? Batches.NONE : new Batches(this, source, capacity, stride, secret);
  }

  /** Drains every batch. The C core calls this in decay, in trim and before a refusal. */
  @Override
  public synchronized void run() {
    drain(List.copyOf(inUse));
  }

  /** Drains one cache's batches. */
  public synchronized void drain(Batches batches) {
    if (inUse.contains(batches)) {
      drain(List.of(batches));
    }
  }

  /** The same for the last time, before the cache closes. */
  public synchronized void close(Batches batches) {
    drain(batches);
    for (Batch left : batches.table) {
      left.awaitIdle(scheduler); // only where the barrier has failed
    }
    batches.closed = true;
    inUse.remove(batches);
  }

  public synchronized void closeAll() {
    run();
    List.copyOf(inUse).forEach(this::close);
    ended = true;
  }

  public synchronized Held held() {
    long objects = 0;
    long bytes = 0;
    for (Batches batches : inUse) {
      for (Batch batch : batches.table) {
        int count = batch.count;
        objects += count;
        bytes += (long) count * batches.stride;
      }
    }
    return new Held(objects, bytes);
  }

  /** Empties a place, unless another thread that still runs has it. Returns whether it is free. */
  synchronized boolean vacate(Batches batches, int index) {
    Batch batch = batches.table[index];
    if (batch.owner != null && isAtRest(batch)) {
      release(new Place(batches, index));
    }
    return !batches.closed && !ended && batches.table[index].owner == null;
  }

  /** False if the place or the budget is not to be had. */
  synchronized boolean install(Batches batches, int index, Batch batch) {
    if (batches.closed || ended || batches.table[index].owner != null) {
      return false;
    }
    inUse.add(batches);
    boolean granted = Objects.requireNonNull(batches.source).borrow();
    if (granted) {
      batches.table[index] = batch;
    }
    return granted;
  }

  private void drain(Collection<Batches> caches) {
    List<Place> others = new ArrayList<>();
    for (Batches batches : caches) {
      for (int index = 0; index < batches.table.length; index++) {
        if (batches.table[index].owner != null && !vacate(batches, index)) {
          batches.table[index].revoked = true;
          others.add(new Place(batches, index));
        }
      }
    }
    // Without the barrier, each owner gives its batch up at its next call.
    if (others.isEmpty() || scheduler.barrier()) {
      for (Place place : others) {
        place.batch().awaitIdle(scheduler);
        release(place);
      }
      caches.forEach(inUse::remove);
    }
  }

  /** Seeing that a thread has ended shows all that it wrote. */
  private static boolean isAtRest(Batch batch) {
    return batch.owner == null || batch.owner == Thread.currentThread() || !batch.owner.isAlive();
  }

  /** If this throws, a later call does the rest, and nothing twice. */
  private void release(Place place) {
    BatchSource source = Objects.requireNonNull(place.batches.source);
    Batch batch = place.batch();
    batch.revoked = true;
    if (!place.batches.closed) {
      source.flush(batch.objects, 0, batch.count);
    }
    batch.count = 0;
    if (!ended) {
      source.repay();
    }
    place.batches.table[place.index] = Batch.VACANT;
  }
}
