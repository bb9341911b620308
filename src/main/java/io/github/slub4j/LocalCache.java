package io.github.slub4j;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Keepers;
import io.github.slub4j.internal.engine.Marks;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One thread's batch of a {@link RawCache}'s objects, for hot loops: it calls the engine once per
 * batch, not once per object. Only the thread that made it may use it; others get {@link
 * IllegalStateException}. Objects may still be freed anywhere, through the cache or another batch.
 *
 * <p>Freeing an object twice in a row through one batch throws at once. Any other bad address is
 * found when the frees are passed on: by a later {@link #free} that finds the batch full, by an
 * allocation about to be refused, or by {@link #flush} or {@link #close}. A foreign address given
 * to {@code free} is never handed out.
 *
 * <p>Objects in the batch count as live, and do not decay, until it is flushed or closed, or its
 * thread ends.
 */
public final class LocalCache implements AutoCloseable {
  private static final int MAX_OBJECTS = 128;
  private static final int MAX_BYTES = 64 << 10;

  /** Fills the unused entries of {@code ready}. Freeing it does nothing, so a match is harmless. */
  private static final long NONE = 0;

  private static final long[] FORGOTTEN = new long[2 * MAX_OBJECTS + 1];

  private final RawCache parent;
  private final CacheEngine cache;
  private final Keepers keepers;
  private final Keepers.Keeper keeper = new Keeper();

  /** Null if it keeps nothing. */
  private final @Nullable Marks marks;

  /*
   * ready[0, top) are objects from the engine, marked as free. Entries from top on still name the
   * objects handed out from them, so one that comes straight back is known to be good and is reused.
   * All other frees wait in freed[0, waiting), unmarked, for the engine's checks. A refill leaves
   * half of ready for recycled objects, and its last entry stays NONE.
   */
  private final long[] ready;
  private final long[] freed;

  /**
   * The same as {@code ready}, until the heap is about to give pages back: an object that is free
   * already may then lose its mark. Any thread may write it.
   */
  private long[] known = FORGOTTEN;

  private int top;
  private int waiting;

  /** What was found where the call may not throw. It is thrown when frees are next passed on. */
  private @Nullable Throwable failure;

  /** Null once closed, and during a call to the engine. */
  private @Nullable Thread owner = Thread.currentThread();

  LocalCache(RawCache parent, HeapEngine heap) {
    this.parent = parent;
    this.cache = parent.cacheEngine();
    this.keepers = heap.keepers();
    this.marks = cache.marks();
    int batch = marks == null ? 0 : (int) Math.min(MAX_OBJECTS, MAX_BYTES / parent.objectSize());
    this.ready = new long[2 * batch + 1];
    this.freed = new long[batch];
    checkUsable();
    if (batch > 0) {
      keepers.add(keeper);
      heap.watchKeepers();
    }
  }

  /**
   * Allocates an object, which is not zeroed.
   *
   * @return its address, never 0
   */
  public long allocate() {
    checkUsable();
    return top > 0 || refill() ? handOut() : parent.allocate();
  }

  /**
   * Allocates an object, but does not throw when refused.
   *
   * @return its address, or 0 if a limit or the system refuses
   */
  public long tryAllocate() {
    checkUsable();
    return top > 0 || refill() ? handOut() : parent.tryAllocate();
  }

  /**
   * Frees an object. If this throws for an earlier bad address, the object is freed all the same.
   *
   * @param address a live object of the cache, or 0 to do nothing
   */
  public void free(long address) {
    checkUsable();
    if (address == NONE) {
      return;
    }
    if (known[top] == address && marks != null && marks.set(address)) {
      top++;
    } else {
      queue(address);
    }
  }

  /**
   * Frees an object that the caller vouches for, so that the batch may hand it out again at once.
   * Where objects do not come back in the reverse order of their allocation, this calls the engine
   * far less often than {@link #free}. But a bad address is handed out too, unless debugging is on.
   *
   * @param address a live object of the cache, or 0 to do nothing
   */
  public void recycle(long address) {
    checkUsable();
    if (address == NONE) {
      return;
    }
    if (top < ready.length - 1
        && !isLastFreed(address)
        && marks != null
        && marks.mayBeLive(address)
        && marks.set(address)) {
      ready[top++] = address;
      ready[top] = NONE;
    } else {
      queue(address);
    }
  }

  /** Gives all objects in the batch back to the cache. Call it before the thread goes idle. */
  public void flush() {
    checkUsable();
    giveBack();
    throwFailure();
  }

  /** Flushes the batch and ends its use. If the cache is closed, there is nothing to give back. */
  @Override
  public void close() {
    if (owner != Thread.currentThread()) {
      throw unusable();
    }
    if (cache.isOpen()) {
      giveBack();
    }
    keepers.remove(keeper);
    owner = null;
    throwFailure();
  }

  /** Seeing that the thread has ended shows all that it wrote. */
  private final class Keeper implements Keepers.Keeper {
    private final Thread thread = Thread.currentThread();

    /** Who is giving back. Set under this object's monitor, which callbacks must not run under. */
    private volatile @Nullable Thread claimer;

    @Override
    public boolean isBusy() {
      Thread other = claimer;
      return other != null && other != Thread.currentThread();
    }

    @Override
    public void giveBack() {
      known = FORGOTTEN;
      if (thread.isAlive() && cache.isOpen()) {
        return;
      }
      Thread current = Thread.currentThread();
      synchronized (this) {
        if (claimer != null) {
          return;
        }
        claimer = current;
      }
      try {
        boolean open = cache.isOpen();
        if (open) {
          LocalCache.this.giveBack();
        }
        keepers.remove(this);
        if (open && failure != null) {
          Log.callbackFailed(failure);
        }
      } catch (IllegalStateException closedMeanwhile) {
        keepers.remove(this);
      } finally {
        claimer = null;
      }
    }
  }

  private long handOut() {
    long object = takeTop();
    if (object == NONE) {
      throwFailure();
    }
    return object;
  }

  /** NONE, with a failure noted, if it has lost its mark: it may then have another owner. */
  @SuppressWarnings("NullAway") // There are marks, or it would keep no object.
  private long takeTop() {
    long object = ready[top - 1];
    if (marks.clear(object)) {
      top--;
      return object;
    }
    note(Errors.overwritten(Errors.quote(parent.name()), object));
    ready[--top] = NONE;
    return NONE;
  }

  /**
   * For when an address that the entries from {@code top} on may name has become free by another
   * way. They are reached only in order, so clearing the first is enough.
   */
  private void forgetHandedOut() {
    ready[top] = NONE;
  }

  private boolean isLastFreed(long address) {
    return (waiting > 0 && freed[waiting - 1] == address) || (top > 0 && ready[top - 1] == address);
  }

  private void queue(long address) {
    if (isLastFreed(address)) {
      throw doubleFree(address);
    }
    forgetHandedOut();
    if (marks == null || freed.length == 0) {
      parent.free(address);
    } else if (!marks.mayBeLive(address)) {
      // By the time that it was passed on, it might be live again.
      note(cache.free(address));
    } else if (waiting < freed.length) {
      freed[waiting++] = address;
    } else {
      passOnFrees();
      freed[waiting++] = address;
      // An Error from a free must mean that it did not happen, so one waits for the flush.
      if (failure != null && !(failure instanceof Error)) {
        throwFailure();
      }
    }
  }

  /** Returns false if the caller must ask for a single object. */
  private boolean refill() {
    // These go first: one that is free already could come back with the refill.
    passOnFrees();
    int batch = freed.length;
    Thread thread = owner;
    owner = null;
    try {
      if (batch > 0 && cache.allocate(ready, 0, batch, true)) {
        top = batch;
        known = ready;
        ready[top] = NONE;
        return true;
      }
    } finally {
      owner = thread;
    }
    throwFailure();
    return false;
  }

  /** The engine may run callbacks, which must keep out of the arrays that it is working on. */
  private void passOnFrees() {
    if (waiting == 0) {
      return;
    }
    // The engine may put these addresses to other uses now, so they are no longer known good.
    Arrays.fill(ready, top, ready.length, NONE);
    Thread thread = owner;
    owner = null;
    Throwable found;
    try {
      found = cache.free(freed, 0, waiting);
      waiting = 0;
    } finally {
      owner = thread;
    }
    note(found);
  }

  /** One that waits may be among the ready too, and the engine must see that one's mark. */
  private void giveBack() {
    passOnFrees();
    while (top > 0) {
      while (top > 0 && waiting < freed.length) {
        long object = takeTop();
        if (object != NONE) {
          freed[waiting++] = object;
        }
        ready[top] = NONE;
      }
      passOnFrees();
    }
    Arrays.fill(ready, NONE);
  }

  private void note(@Nullable Throwable found) {
    failure = failure == null ? found : failure;
  }

  private void throwFailure() {
    Throwable found = failure;
    if (found != null) {
      failure = null;
      Failures.<RuntimeException>throwAsItIs(found);
    }
  }

  private void checkUsable() {
    if (owner != Thread.currentThread() || !cache.isOpen()) {
      throw unusable();
    }
  }

  private IllegalStateException unusable() {
    Thread thread = owner;
    String subject = "This LocalCache of " + Errors.quote(parent.name());
    if (thread == null) {
      return new IllegalStateException(
          subject
              + " is closed, or in use by another call. Callbacks must use the RawCache itself.");
    }
    if (thread != Thread.currentThread()) {
      return new IllegalStateException(
          subject
              + " belongs to thread "
              + Errors.quote(thread.getName())
              + ". Call local() on each thread, or use the RawCache itself.");
    }
    return Errors.closedCache(parent.name());
  }

  private HeapCorruptionException doubleFree(long address) {
    return new HeapCorruptionException(
        "Double free of "
            + Errors.hex(address)
            + " in cache "
            + Errors.quote(parent.name())
            + ": the object is free already.");
  }
}
