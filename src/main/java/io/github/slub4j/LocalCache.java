package io.github.slub4j;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.supply.Batch;
import io.github.slub4j.internal.supply.Supply;
import org.jspecify.annotations.Nullable;

/**
 * One thread's fast way to a {@link RawCache}, for hot loops. It keeps a batch of free objects in
 * Java, and calls the engine only when that is empty or full. Only the thread that made it may use
 * it; others get {@link IllegalStateException}. Objects may still be freed anywhere.
 *
 * <p>A free has the checks of {@link RawCache#free}. The objects of the batch count as cached, and
 * the heap takes them back when they are idle and before it refuses.
 */
public final class LocalCache implements AutoCloseable {
  private final RawCache parent;
  private final Supply supply;
  private final long size;

  /** Tells the addresses that may go into a batch. Null if the cache has no batches. */
  private final @Nullable BatchSource objects;

  /** The owner's batch at the last miss. It serves no other thread, and none once drained. */
  private Batch batch;

  /** Null once closed. */
  private @Nullable Thread owner = Thread.currentThread();

  LocalCache(RawCache parent) {
    this.parent = parent;
    this.supply = parent.supply;
    this.objects = supply.cache;
    this.batch = supply.vacant;
    this.size = parent.objectSize();
    checkOpen();
  }

  /**
   * Allocates an object, which is not zeroed.
   *
   * @return its address, never 0
   */
  public long allocate() {
    return take(true);
  }

  /**
   * Allocates an object, but does not throw when refused.
   *
   * @return its address, or 0 if a limit or the system refuses
   */
  public long tryAllocate() {
    return take(false);
  }

  /**
   * Frees an object.
   *
   * @param address a live object of the cache, or 0 to do nothing
   */
  public void free(long address) {
    if (!(objects != null && objects.isObject(address) && batch.push(address))) {
      checkOwner();
      batch = supply.ownBatch();
      supply.free(address); // last, so that a call that throws has freed nothing
    }
  }

  /**
   * Frees an object, just as {@link #free} does.
   *
   * @param address a live object of the cache, or 0 to do nothing
   */
  public void recycle(long address) {
    free(address);
  }

  /** Gives all objects in the batch back to the cache now. */
  public void flush() {
    checkOwner();
    checkOpen();
    supply.flush();
  }

  /** Flushes the batch and ends its use. If the cache is closed, there is nothing to give back. */
  @Override
  public void close() {
    checkOwner();
    supply.flush();
    owner = null;
    batch = supply.vacant;
  }

  private long take(boolean mustSucceed) {
    long address = batch.pop(0, null);
    if (address != 0) {
      return address;
    }
    checkOwner();
    batch = supply.ownBatch();
    return supply.take(size, 0, null, mustSucceed);
  }

  private void checkOpen() {
    if (!parent.isOpen()) {
      throw Errors.closedCache(parent.name());
    }
  }

  private void checkOwner() {
    if (owner != Thread.currentThread()) {
      throw unusable();
    }
  }

  private IllegalStateException unusable() {
    Thread thread = owner;
    return new IllegalStateException(
        "This LocalCache of "
            + Errors.quote(parent.name())
            + (thread == null
                ? " is closed."
                : " belongs to thread "
                    + Errors.quote(thread.getName())
                    + ". Call local() on each thread, or use the RawCache itself."));
  }
}
