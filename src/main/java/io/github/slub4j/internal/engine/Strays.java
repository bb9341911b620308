package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Log;
import java.util.Objects;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The addresses that an {@code Error} has left with no owner, in one heap or cache. Whoever meets a
 * {@code StackOverflowError} may be unable to call anything, so it cannot free what it holds. It
 * writes the following, which calls nothing, and the engine frees the address later:
 *
 * <pre>{@code
 * synchronized (strays) {
 *   strays.list = new Object[] {strays.list, new long[] {address}};
 * }
 * }</pre>
 */
public final class Strays {
  /** The rest of the list, and an address. Written under this object's monitor. */
  @SuppressWarnings("VolatileArray")
  public volatile @Nullable Object @Nullable [] list;

  /** Frees them all, with a function that fails as {@link HeapEngine#free} does. */
  public void freeAll(LongFunction<@Nullable Throwable> free) {
    while (list != null) {
      @Nullable Object[] entry;
      synchronized (this) {
        if ((entry = list) == null) {
          return;
        }
        list = (Object[]) entry[0];
      }
      Throwable failure;
      try {
        failure = free.apply(((long[]) Objects.requireNonNull(entry[1]))[0]);
      } catch (RuntimeException e) {
        failure = e;
      } catch (Error notFreed) {
        synchronized (this) {
          entry[0] = list;
          list = entry;
        }
        throw notFreed;
      }
      Log.afterFree(failure);
    }
  }
}
