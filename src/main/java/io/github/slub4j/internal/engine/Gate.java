package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Errors;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps calls out of a heap or cache that is being closed. Each call holds a {@link Pass}, which is
 * mostly the one that its thread held last.
 *
 * <p>A call takes its pass and then reads {@code shut}; the closer writes {@code shut} and then
 * reads the passes. All four are sequentially consistent, so at least one side sees the other.
 */
public final class Gate {
  /** A call leaves by clearing {@code held}: an assignment needs no stack, so it cannot fail. */
  public static final class Pass {
    public volatile boolean held;

    private volatile @Nullable Pass next;

    /** Keeps the next pass off this cache line. */
    @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
    private long pad1, pad2, pad3, pad4, pad5, pad6;

    /** Spares a hot path the assignment's fence. If this overflows the stack, assign after all. */
    public void leave() {
      HELD.setRelease(this, false);
    }
  }

  /** A free that takes its arguments from the caller, and so can be a constant. */
  public interface Free<T> {
    @Nullable Throwable run(T target, long address);
  }

  private static final int MAX_STRIPES = 64;
  private static final int STRIPES =
      Math.min(MAX_STRIPES, Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 4);
  private static final long POLL_NANOS = 50_000;
  private static final VarHandle HELD;

  static {
    try {
      HELD = MethodHandles.lookup().findVarHandle(Pass.class, "held", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** The one thread that passes although the gate is shut, for its destructors. It clears this. */
  public volatile @Nullable Thread closer;

  /** Lists by thread id. They grow with no lock, since a caller may hold one. */
  private final AtomicReferenceArray<Pass> passes = new AtomicReferenceArray<>(STRIPES);

  /** For when the Java heap has no room for another. */
  private final Pass spare = new Pass();

  private final String kind;
  private final @Nullable String name;
  private volatile boolean shut;

  /** The gate of a "Cache" or "Store" of that name; or with no name, of a heap. */
  public Gate(String kind, @Nullable String name) {
    this.kind = kind;
    this.name = name;
  }

  /** Does work that gives an address, which boxing might lose. Throws if the gate is shut. */
  public long take(LongSupplier work) {
    Pass pass = enter();
    try {
      return work.getAsLong();
    } finally {
      pass.held = false;
    }
  }

  /** Needs nothing of the Java heap. Throws if the gate is shut. */
  public <T> @Nullable Throwable free(Free<T> work, T target, long address) {
    Pass pass = enter();
    try {
      return work.run(target, address);
    } finally {
      pass.held = false;
    }
  }

  public <R extends @Nullable Object> R call(Supplier<R> work) {
    Pass pass = enter();
    try {
      return work.get();
    } finally {
      pass.held = false;
    }
  }

  public void run(Runnable work) {
    call(
        () -> {
          work.run();
          return this;
        });
  }

  /** Returns the work's answer, or false if the gate is shut. */
  public boolean test(BooleanSupplier work) {
    Pass pass = tryEnter();
    try {
      return pass != null && work.getAsBoolean();
    } finally {
      if (pass != null) {
        pass.held = false;
      }
    }
  }

  /** For a caller that must make no garbage. Throws if the gate is shut. */
  public Pass enter() {
    Pass pass = tryEnter();
    if (pass == null) {
      throw name == null ? Errors.closedHeap() : Errors.closed(kind, name);
    }
    return pass;
  }

  /** Null if the gate is shut. */
  private @Nullable Pass tryEnter() {
    Thread thread = Thread.currentThread();
    int stripe = (int) thread.getId() & (STRIPES - 1);
    Pass pass = passes.get(stripe);
    while (pass == null || pass.held || !HELD.compareAndSet(pass, false, true)) {
      pass = pass == null ? add(stripe) : pass.next;
    }
    if (shut && closer != thread) {
      pass.held = false;
      return null;
    }
    return pass;
  }

  private Pass add(int stripe) {
    Pass pass;
    try {
      pass = new Pass();
    } catch (OutOfMemoryError noRoom) {
      return spare;
    }
    do {
      pass.next = passes.get(stripe);
    } while (!passes.compareAndSet(stripe, pass.next, pass));
    return pass;
  }

  /** Makes the caller the {@link #closer}, and waits for the calls in progress. */
  public void shut() {
    closer = Thread.currentThread();
    shut = true;
    for (int stripe = 0; stripe <= STRIPES; stripe++) {
      for (Pass pass = stripe < STRIPES ? passes.get(stripe) : spare;
          pass != null;
          pass = pass.next) {
        while (pass.held) {
          LockSupport.parkNanos(POLL_NANOS);
        }
      }
    }
  }
}
