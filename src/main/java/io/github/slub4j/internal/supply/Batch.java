package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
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
public sealed class Batch permits CountingBatch {
  private static final long[] NO_OBJECTS = {};
  private static final VarHandle BUSY;

  static {
    try {
      BUSY = MethodHandles.lookup().findVarHandle(Batch.class, "busy", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** Those below {@code count} are free, and a pop checks their marks. The rest mean nothing. */
  long[] objects;

  int count;
  volatile boolean revoked;
  private volatile boolean busy;

  /** A free object's mark, in its first word, is its address XOR this. */
  private final long secret;

  private final int stride;

  /** The owner's. A pop misses on an object that lies in another. */
  private Window window = Window.NONE;

  /** The owner's. Pointers reach its objects, and no caller asks for their window. */
  private boolean byPointer;

  // A close on any thread reads the owner and the supply. The padding keeps them a cache line away
  // from all that the owner writes. It is of references, since the JVM groups fields by their type.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private @Nullable Object a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, aa, ab, ac, ad, ae;

  /** Null once the batch has been emptied for good, and in one that never held anything. */
  @Nullable Thread owner;

  public final Supply supply;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private @Nullable Object b0, b1, b2, b3, b4, b5, b6, b7, b8, b9, ba, bb, bc, bd, be;

  Batch(@Nullable Thread owner, Supply supply, int capacity, int stride, long secret) {
    this.owner = owner;
    this.supply = supply;
    this.objects = new long[capacity];
    this.stride = stride;
    this.secret = secret;
  }

  /**
   * Hands out the newest object, with so many bytes zeroed: its address, or with stamps its
   * reference. Returns 0 if the batch is another thread's, revoked or empty, or the object's mark
   * is wrong.
   */
  public long pop(int zeroes, @Nullable Stamps stamps) {
    if (owner != Thread.currentThread()) {
      return 0;
    }
    long object = 0;
    try {
      BUSY.setOpaque(this, true);
      int top = count - 1;
      if (!revoked && top >= 0) {
        long newest = objects[top];
        boolean words = byPointer && zeroes <= Window.SHORT;
        Window around = words ? Window.POINTERS : window;
        if ((words || around.holds(newest, stride))
            && around.getLong(newest) == (newest ^ secret)) {
          count = top;
          try {
            around.clearWords(newest, zeroes);
            object = stamps != null ? stamps.issue(around, newest) : newest;
          } catch (StackOverflowError e) {
            around.putLong(newest, newest ^ secret); // if this overflows too, the object is lost
            count = top + 1;
            throw e;
          }
        }
      }
      BUSY.setRelease(this, false);
    } catch (Throwable e) {
      busy = false; // the stack may have overflowed, and an assignment needs none
      if (object == 0) {
        throw e;
      }
    }
    return object;
  }

  /** For a batch of a {@link Pool}: the window of the object that it has just handed out. */
  public Window window() {
    return window;
  }

  /** Takes back an object of its supply, on any thread, as {@link Supply#give} does. */
  public void give(long object) {
    if (!push(object)) {
      supply.give(object);
    }
  }

  /**
   * False, with nothing changed, if it is another thread's, revoked or full, or the object bears
   * the mark already. If this throws, nothing has changed either.
   */
  public boolean push(long object) {
    if (owner != Thread.currentThread()) {
      return false;
    }
    long mark = object ^ secret;
    boolean taken = false;
    try {
      BUSY.setOpaque(this, true);
      if (!revoked && count < objects.length) {
        Window around = byPointer ? Window.POINTERS : window;
        // The low half alone, since in a slab the rest may be a link. The engine judges a match.
        if (around.reaches(object) && (int) around.getLong(object) != (int) mark) {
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

  /**
   * For its owner, after a miss: fills half of it if it is empty, as far as the cache can. False if
   * the newest object's mark is wrong. That is then the engine's next object, so it reports it.
   */
  boolean prepareToPop(BatchSource cache) {
    busy = true;
    try {
      if (!revoked && count == 0) {
        count = cache.fill(objects, objects.length / 2);
      }
      if (!revoked && count > 0 && !aimAt(cache, objects[count - 1])) {
        cache.flush(objects, count - 1, 1);
        count--;
        return false;
      }
      return true;
    } finally {
      busy = false;
    }
  }

  /** For its owner, after a miss: gives half of its objects back if it is full. */
  void prepareToPush(BatchSource cache, long object) {
    busy = true;
    try {
      if (!revoked && count == objects.length) {
        cache.flush(objects, count / 2, count - count / 2);
        count /= 2;
      }
      if (!revoked) {
        aimAt(cache, object);
      }
    } finally {
      busy = false;
    }
  }

  /** Turns to the object's window. Returns whether the object bears the mark. */
  private boolean aimAt(BatchSource cache, long object) {
    if (!window.holds(object, stride)) {
      window = cache.windowOf(object);
      byPointer = window.byPointer() && !supply.isPooled();
    }
    return window.getLong(object) == (object ^ secret);
  }

  /** For a revoked batch that is idle and empty, which a live buffer may keep for long. */
  void forget() {
    owner = null;
    objects = NO_OBJECTS;
  }

  /** For a drainer, after the barrier. From then on the owner leaves {@code count} alone. */
  void awaitIdle(BatchSource cache) {
    while (busy) {
      cache.pause();
    }
  }
}
