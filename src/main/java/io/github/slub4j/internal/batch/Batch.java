package io.github.slub4j.internal.batch;

import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One thread's stack of free objects, which any other thread can take away, though its owner uses
 * no atomic instruction.
 *
 * <pre>
 *   owner                         drainer
 *   busy = true                   revoked = true
 *   if (!revoked) change count    a barrier on every thread of the process
 *   busy = false (release)        wait until !busy; take objects[0, count)
 * </pre>
 *
 * <p>The barrier does for the owner what a fence between its first two steps would: either the
 * drainer sees {@code busy}, or the owner sees {@code revoked}. A batch never gets another owner,
 * and is revoked for good, so no thread that was held up can write another's {@code busy}. No
 * callback runs while it is busy, and objects are written to only then, so a close waits for that.
 */
public final class Batch {
  /** Fills the places of a table that no thread has. */
  static final Batch VACANT = new Batch(null, null);

  private static final VarHandle BUSY;

  static {
    try {
      BUSY = MethodHandles.lookup().findVarHandle(Batch.class, "busy", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final @Nullable Thread owner;

  /** Those below {@code count} are free, and a pop checks their marks. The rest mean nothing. */
  final long[] objects;

  private final @Nullable BatchSource source;

  /** A free object's mark, in its first word, is its address XOR this. */
  private final long secret;

  private final int stride;
  private final boolean byPointer;

  /** That of the last object. */
  private Window window = Window.NONE;

  int count;
  volatile boolean revoked;
  private volatile boolean busy;

  Batch(@Nullable Thread owner, @Nullable Batches batches) {
    this.owner = owner;
    this.source = batches == null ? null : batches.source;
    this.secret = batches == null ? 0 : batches.secret;
    this.stride = batches == null ? 0 : batches.stride;
    this.byPointer = source != null && source.byPointer();
    this.objects = new long[batches == null ? 0 : batches.capacity];
  }

  // The stack may overflow at any call here. An assignment needs none, and work that is done
  // stands.

  /**
   * For its owner. Hands out the newest object, with so many bytes zeroed, and perhaps stamped; or
   * 0 if there is none, or its mark is wrong, or the batch is revoked.
   */
  public long pop(int zeroes, @Nullable Stamps stamps) {
    long object = 0;
    try {
      BUSY.setOpaque(this, true);
      int top = count - 1;
      if (!revoked && top >= 0) {
        long newest = objects[top];
        Window around = zeroes <= Window.SHORT ? wordsOf(newest) : windowOf(newest);
        if (around.getLong(newest) == (newest ^ secret)) {
          if (stamps != null) {
            stamps.issue(around, newest);
          }
          around.clearWords(newest, zeroes); // the mark last, so that until then it is still free
          count = top;
          object = newest;
        }
      }
      BUSY.setRelease(this, false);
    } catch (Throwable e) {
      busy = false;
      if (object == 0) {
        throw e;
      }
    }
    return object;
  }

  /**
   * For its owner. False, with nothing changed, if it is full or revoked, or the object bears the
   * mark already.
   */
  public boolean push(long object) {
    long mark = object ^ secret;
    boolean taken = false;
    try {
      BUSY.setOpaque(this, true);
      if (!revoked && count < objects.length) {
        Window around = wordsOf(object);
        // The low half alone, since in a slab the rest may be a link. The engine judges a match.
        if ((int) around.getLong(object) != (int) mark) {
          around.putLong(object, mark);
          objects[count++] = object;
          taken = true;
        }
      }
      BUSY.setRelease(this, false);
    } catch (Throwable e) {
      busy = false;
      if (!taken) {
        throw e;
      }
    }
    return taken;
  }

  private Window wordsOf(long object) {
    return byPointer ? Window.POINTERS : windowOf(object);
  }

  private Window windowOf(long object) {
    Window last = window;
    return last.holds(object, stride) ? last : findWindow(object);
  }

  private Window findWindow(long object) {
    window = Objects.requireNonNull(source).window(object, stride);
    return window;
  }

  /** Makes it half full if it is empty or full, as far as the source has objects. */
  void balance(BatchSource source) {
    int half = objects.length / 2;
    busy = true;
    try {
      if (!revoked && count == 0) {
        count = source.fill(objects, half);
      } else if (!revoked && count == objects.length) {
        source.flush(objects, half, count - half);
        count = half;
      }
    } finally {
      busy = false;
    }
  }

  /** After a pop has failed: any object left on top has a wrong mark, which the source reports. */
  boolean dropDamaged(BatchSource source) {
    busy = true;
    try {
      if (revoked || count == 0) {
        return false;
      }
      source.flush(objects, count - 1, 1);
      count--;
      return true;
    } finally {
      busy = false;
    }
  }

  /** For a drainer, after the barrier. From then on the owner leaves {@code count} alone. */
  void awaitIdle(Scheduler scheduler) {
    while (busy) {
      scheduler.pause();
    }
  }
}
