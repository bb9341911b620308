package io.github.slub4j.internal.batch;

import io.github.slub4j.internal.memory.Stamps;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The batches of one cache, in a fixed table by thread id. They take only addresses that are known
 * to be objects of this cache. Where a call here misses, the caller makes the ordinary one; so does
 * a thread whose place another has.
 */
public final class Batches {
  /** For a cache that allows none. Every call misses. */
  public static final Batches NONE = new Batches(null, null, 0, 0, 0);

  private static final int PLACES =
      Math.min(
          1024,
          Math.max(64, 4 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors())));

  /** A thread that could get no batch tries again at one call in this many. */
  private static final int RETRY_ODDS = 1024;

  /** Changed under the registry's monitor. A thread reads it racily, but uses only its own. */
  final Batch[] table;

  final @Nullable BatchSource source;
  final int stride;
  final int capacity;
  final long secret;

  /** Under the registry's monitor. */
  boolean closed;

  private final @Nullable BatchRegistry registry;

  /**
   * The last try found no budget, or no objects: in a full heap each refusal would drain a new
   * batch. Only a hint.
   */
  private boolean starved;

  Batches(
      @Nullable BatchRegistry registry,
      @Nullable BatchSource source,
      int capacity,
      int stride,
      long secret) {
    this.registry = registry;
    this.source = source;
    this.capacity = capacity;
    this.stride = stride;
    this.secret = secret;
    this.table = new Batch[source == null ? 1 : PLACES];
    Arrays.fill(table, Batch.VACANT);
  }

  /** The calling thread's batch, or null. */
  public @Nullable Batch own() {
    Thread thread = Thread.currentThread();
    Batch batch = table[placeOf(thread)];
    return batch.owner == thread ? batch : null;
  }

  /** As {@link Batch#pop}, but it fills the thread's batch if need be. */
  public long pop(int zeroes, @Nullable Stamps stamps) {
    Thread thread = Thread.currentThread();
    Batch batch = table[placeOf(thread)];
    long object = batch.owner == thread ? batch.pop(zeroes, stamps) : 0;
    return object != 0 || source == null ? object : refill(source, thread, zeroes, stamps);
  }

  /** Frees a live object, or returns false. */
  public boolean push(long object) {
    Thread thread = Thread.currentThread();
    Batch batch = table[placeOf(thread)];
    if (batch.owner == thread && batch.push(object)) {
      return true;
    }
    batch = source == null ? null : makeRoom(source, thread);
    return batch != null && batch.push(object);
  }

  /** For any address: whether it may be pushed. */
  public boolean isObject(long address) {
    return source != null && source.isObject(address);
  }

  /** Gives the calling thread's objects back. */
  public void flush() {
    if (registry != null) {
      registry.vacate(this, placeOf(Thread.currentThread()));
    }
  }

  /** An id only picks the place, since a subclass of Thread can return any. */
  int placeOf(Thread thread) {
    return (int) thread.getId() & (table.length - 1);
  }

  private long refill(BatchSource source, Thread thread, int zeroes, @Nullable Stamps stamps) {
    Batch batch = batchOf(source, thread);
    // A pop that fails with objects left has met a wrong mark.
    if (batch == null || (batch.count > 0 && batch.dropDamaged(source))) {
      return 0;
    }
    batch.balance(source);
    long object = batch.pop(zeroes, stamps);
    if (starved != (object == 0)) {
      starved = object == 0;
    }
    return object;
  }

  private @Nullable Batch makeRoom(BatchSource source, Thread thread) {
    Batch batch;
    try {
      batch = batchOf(source, thread);
    } catch (OutOfMemoryError noBatch) {
      return null; // a free must not need the Java heap
    }
    if (batch != null && batch.count == capacity) {
      batch.balance(source);
    }
    return batch;
  }

  /** The thread's batch, which is made now if need be; or null. */
  private @Nullable Batch batchOf(BatchSource source, Thread thread) {
    Batch batch = table[placeOf(thread)];
    if (batch.owner == thread && !batch.revoked) {
      return batch;
    }
    boolean likely = !starved && (batch.owner == thread || batch.owner == null);
    if (registry == null
        || VirtualThreads.has(thread) // too many and too brief for a batch to pay
        || !(likely || ThreadLocalRandom.current().nextInt(RETRY_ODDS) == 0)
        || !registry.vacate(this, placeOf(thread))) {
      return null;
    }
    batch = new Batch(thread, this);
    starved = !registry.install(this, placeOf(thread), batch);
    if (starved) {
      return null;
    }
    source.watch();
    return batch;
  }
}
