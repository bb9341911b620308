package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Log;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The addresses that an {@code Error} has left with no owner, in one heap. Whoever meets a {@code
 * StackOverflowError} may be unable to call anything, so it cannot free what it holds. It adds to
 * the list, which calls nothing, and the engine frees the address later.
 */
public final class Strays {
  /** Where a stray came from. */
  public interface Source {
    /** As {@link HeapEngine#free}. */
    @Nullable Throwable free(long address);
  }

  /**
   * The rest of the list, a source, and an array of one address. Written under this object's
   * monitor.
   */
  @SuppressWarnings("VolatileArray")
  public volatile @Nullable Object @Nullable [] list;

  /** Frees an address, which if this throws an {@code Error} is a stray. */
  public @Nullable Throwable free(Source source, long address) {
    try {
      return source.free(address);
    } catch (Error e) {
      synchronized (this) {
        list = new Object[] {list, source, new long[] {address}};
      }
      throw e;
    }
  }

  /** Returns whether there were any. */
  public boolean freeAll() {
    boolean any = list != null;
    while (list != null) {
      @Nullable Object[] entry;
      synchronized (this) {
        if ((entry = list) == null) {
          break;
        }
        list = (Object[]) entry[0];
      }
      Throwable failure;
      try {
        long address = ((long[]) Objects.requireNonNull(entry[2]))[0];
        failure = ((Source) Objects.requireNonNull(entry[1])).free(address);
      } catch (IllegalStateException closed) {
        failure = null; // the close has released it
      } catch (Error notFreed) {
        synchronized (this) {
          entry[0] = list;
          list = entry;
        }
        throw notFreed;
      }
      Log.afterFree(failure);
    }
    return any;
  }
}
