package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.memory.Stamps;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Hands out the objects of one cache or size class from each thread's {@link Batch}, and else from
 * the {@link Source}. It takes back only addresses that are known to be its own, each once.
 */
public final class Supply {
  static final int PLACES =
      Math.min(
          1024,
          Math.max(64, 4 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors())));

  /** A thread that could get no batch tries again at one call in this many. */
  private static final int RETRY_ODDS = 1024;

  public final Source source;

  /** Fills the places that no thread has. Every hit on it misses. */
  public final Batch vacant = new Batch(null, this, 0, 0, 0);

  /**
   * A row for each place, in which this supply has one column. It is changed under the monitor of
   * the batches, and a thread uses only its own place.
   */
  final Batch[] table;

  private final int column;
  private final int columns;

  /** Null if there are to be no batches. */
  public final @Nullable BatchSource cache;

  /** Under the monitor of the batches. */
  boolean closed;

  private final Batches batches;

  /**
   * The last try found no budget, or no objects: in a full heap each refusal would drain a new
   * batch. Only a hint.
   */
  private boolean starved;

  /** With a table of its own. */
  Supply(Source source, Batches batches, @Nullable BatchSource cache) {
    this(source, batches, cache, new Batch[PLACES], 0);
  }

  Supply(Source source, Batches batches, @Nullable BatchSource cache, Batch[] table, int column) {
    this.source = source;
    this.batches = batches;
    this.cache = cache;
    this.table = table;
    this.column = column;
    this.columns = table.length / PLACES;
    for (int place : places()) {
      table[place] = vacant;
    }
  }

  /** The batch at the calling thread's place. If that is not its own, every call on it misses. */
  public Batch batch() {
    return table[place()];
  }

  /** The same if it is the caller's, and else one that serves no thread. */
  public Batch ownBatch() {
    Batch batch = batch();
    return batch.owner == Thread.currentThread() ? batch : vacant;
  }

  /** An id only picks the place, since a subclass of Thread can return any. */
  int place() {
    return ((int) Thread.currentThread().getId() * columns + column) & (table.length - 1);
  }

  boolean isPooled() {
    return columns > 1;
  }

  int[] places() {
    int[] places = new int[PLACES];
    for (int row = 0; row < PLACES; row++) {
      places[row] = row * columns + column;
    }
    return places;
  }

  /** As {@link Source#take}, from the batch if it can. */
  public long take(long size, long zeroes, @Nullable Stamps stamps, boolean mustSucceed) {
    long address = batch().pop((int) zeroes, stamps);
    return address != 0 ? address : takeMissed(size, zeroes, stamps, mustSucceed);
  }

  /** The same, after a pop has missed. */
  public long takeMissed(long size, long zeroes, @Nullable Stamps stamps, boolean mustSucceed) {
    long address = cache == null ? 0 : refillAndPop(cache, (int) zeroes, stamps);
    return address != 0 ? address : source.take(size, 0, zeroes, stamps, mustSucceed);
  }

  /** It throws a fault that it finds. A stack overflow may lose the address. */
  public void give(long address) {
    if (!batch().push(address)) {
      giveMissed(address);
    }
  }

  private void giveMissed(long address) {
    if (cache == null || !makeRoomAndPush(cache, address)) {
      source.give(address);
    }
  }

  /** Whether one of its objects starts at an address, which may be any. False with no batches. */
  private boolean isObject(long address) {
    return cache != null && cache.isObject(address);
  }

  /** Frees any address, with the checks of the engine. */
  public void free(long address) {
    if (!(isObject(address)
        && (batch().push(address) || makeRoomAndPush(Objects.requireNonNull(cache), address)))) {
      source.freeObject(address);
    }
  }

  /** Whether a red zone may start right after the size that was asked for. */
  public boolean isChecked() {
    return source.isChecked();
  }

  /** Gives the calling thread's objects back. */
  public void flush() {
    batches.vacate(this, place());
  }

  long refillAndPop(BatchSource cache, int zeroes, @Nullable Stamps stamps) {
    Batch batch = obtainBatch();
    if (batch == null || !batch.prepareToPop(cache)) {
      return 0;
    }
    long object = batch.pop(zeroes, stamps);
    if (starved != (object == 0)) {
      starved = object == 0;
    }
    return object;
  }

  boolean makeRoomAndPush(BatchSource cache, long object) {
    try {
      Batch batch = obtainBatch();
      if (batch == null) {
        return false;
      }
      batch.prepareToPush(cache, object);
      return batch.push(object);
    } catch (OutOfMemoryError noBatch) {
      return false; // a free must not need the Java heap
    }
  }

  /** The thread's batch, which is made now if need be; or null. */
  private @Nullable Batch obtainBatch() {
    Thread thread = Thread.currentThread();
    Batch batch = batch();
    if (batch.owner == thread && !batch.revoked) {
      return batch;
    }
    boolean likely = !starved && (batch.owner == thread || batch.owner == null);
    if (VirtualThreads.has(thread) // too many and too brief for a batch to pay
        || !(likely || ThreadLocalRandom.current().nextInt(RETRY_ODDS) == 0)
        || !batches.vacate(this, place())) {
      return null;
    }
    Batch fresh = batches.install(this);
    starved = fresh == null;
    return fresh;
  }
}
