package io.github.slub4j.internal.pure.api;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.report.Log;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Frees for the engine's callers. The engine's work needs stack and Java objects, so an {@code
 * Error} can stop a free. Its address is then a <em>stray</em>: it is listed, which needs no call,
 * and is freed at the heap's next miss, count, trim or close.
 */
final class Strays {
  /** Frees as {@link HeapEngine#free} does, but any {@code Error} may stop it. */
  interface Owner {
    @Nullable Throwable freeNow(long address);
  }

  /** Each entry is the rest of the list, an owner, and an array of one address. */
  @SuppressWarnings("VolatileArray")
  private volatile @Nullable Object @Nullable [] list;

  @Nullable Throwable free(Owner owner, long address) {
    try {
      return owner.freeNow(address);
    } catch (Error notFreed) {
      synchronized (this) {
        list = new Object[] {list, owner, new long[] {address}};
      }
      return null;
    }
  }

  /** Returns the first failure. */
  @Nullable Throwable free(Owner owner, long[] addresses, int offset, int count) {
    Throwable first = null;
    for (int i = offset; i < offset + count; i++) {
      try {
        Throwable failure = owner.freeNow(addresses[i]);
        first = first == null ? failure : first;
      } catch (Error notFreed) {
        synchronized (this) {
          list = new Object[] {list, owner, new long[] {addresses[i]}};
        }
      }
    }
    return first;
  }

  /** Fills the range, or else frees what it has taken, the newest first. */
  boolean allocateAll(Owner owner, LongSupplier allocate, long[] addresses, int offset, int count) {
    long[] taken = new long[count];
    int done = 0;
    try {
      while (done < count && (taken[done] = allocate.getAsLong()) != 0) {
        done++;
      }
      if (done < count) {
        return false;
      }
      System.arraycopy(taken, 0, addresses, offset, count);
      done = 0;
      return true;
    } finally {
      Throwable first = null;
      while (done-- > 0) {
        try {
          Throwable failure = owner.freeNow(taken[done]);
          first = first == null ? failure : first;
        } catch (Error notFreed) {
          synchronized (this) {
            list = new Object[] {list, owner, new long[] {taken[done]}};
          }
        }
      }
      if (first != null) {
        Failures.raise(first);
      }
    }
  }

  void freeAll() {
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
        long address = ((long[]) Objects.requireNonNull(entry[2]))[0];
        failure = ((Owner) Objects.requireNonNull(entry[1])).freeNow(address);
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
  }
}
