package io.github.slub4j;

import io.github.slub4j.internal.access.Labels;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;

/**
 * A cache of records that are named by {@code long} references and reached through a {@link
 * Cursor}. It makes no Java object for them, and adds 8 off-heap bytes to each. Any thread may call
 * any method.
 *
 * <pre>{@code
 * try (RefCache<Order> orders = heap.cache("order", Order.TYPE).buildRefCache()) {
 *   Cursor<Order> cursor = orders.cursor();
 *   long ref = orders.allocate();
 *   cursor.at(ref).price(1250);
 *   orders.free(ref);
 * }
 * }</pre>
 *
 * <p>A reference that has been freed, or never was of this cache, gives {@link
 * IllegalStateException}. Once the memory is reused, that rests on a generation number in the
 * reference: a stale one passes for the new object there 1 time in 524,288. A {@link Handle} has no
 * such odds. An access that races with a free is as one that races with a handle's close.
 *
 * @param <T> the record class
 */
public final class RefCache<T extends SlabRecord> implements AutoCloseable {
  /** The reference to no object. It is 0, so it is what new arrays and reference fields hold. */
  public static final long NULL = 0;

  final TypedCache<T> cache;
  final Stamps stamps;

  RefCache(TypedCache<T> cache, Stamps stamps) {
    this.cache = cache;
    this.stamps = stamps;
  }

  /** {@return a new object: zeroed, or in its constructed state if there is a constructor} */
  public long allocate() {
    return cache.take(true);
  }

  /**
   * {@return a new object as from {@link #allocate}, or {@link #NULL} if a limit or the system
   * refuses}
   */
  public long tryAllocate() {
    return cache.take(false);
  }

  /**
   * Frees an object. Of several frees, racing or not, exactly one does; the rest throw.
   *
   * @param ref a live reference, or {@link #NULL} to do nothing
   */
  public void free(long ref) {
    if (ref == NULL) {
      cache.scope.checkOpen();
      return;
    }
    Window window = windowOf(ref);
    if (window.equals(Window.NONE) || !stamps.retire(window, ref)) {
      throw stale(ref);
    }
    cache.supply.give(Stamps.address(ref));
  }

  /**
   * {@return whether a reference names a live object of this cache}
   *
   * @param ref any value
   */
  public boolean contains(long ref) {
    return !find(ref).equals(Window.NONE);
  }

  /** {@return a new cursor, for one thread at a time} */
  public Cursor<T> cursor() {
    cache.scope.checkOpen();
    return new Cursor<>(this);
  }

  /**
   * {@return an object's address for native code, valid until it is freed}
   *
   * @param ref a live reference
   * @throws UnsupportedOperationException on {@link Engine#JAVA}, which has no pointers
   */
  public long address(long ref) {
    locate(ref);
    return Checks.pointer(cache.engine, Stamps.address(ref));
  }

  /** Drains the cache's sheaves, and gives its free pages back to the system. */
  public void shrink() {
    cache.raw.shrink();
  }

  /** {@return the statistics of this cache, together with any that it is merged with} */
  public SlabStats stats() {
    return cache.raw.stats();
  }

  /**
   * Takes the statistics of one node.
   *
   * @param node one of {@link SlabAllocator#nodes()}
   * @return the part of {@link #stats()} that lies on it
   */
  public SlabStats stats(int node) {
    return cache.raw.stats(node);
  }

  /** {@return the cache's name} */
  public String name() {
    return cache.raw.name();
  }

  /** {@return whether neither the cache nor its heap has been closed} */
  public boolean isOpen() {
    return cache.raw.isOpen();
  }

  /**
   * Closes the cache as {@link RawCache#close} does. Its references and views throw from then on.
   *
   * @throws IllegalStateException if it is closed already, or a callback of its heap is the caller
   */
  @Override
  public void close() {
    cache.close();
  }

  @Override
  public String toString() {
    return Labels.of("RefCache", name(), cache.type.size(), isOpen());
  }

  /** The window of a live object. */
  Window locate(long ref) {
    Window window = find(ref);
    if (window.equals(Window.NONE)) {
      throw ref == NULL ? nullReference() : stale(ref);
    }
    return window;
  }

  private Window find(long ref) {
    Window window = windowOf(ref);
    return !window.equals(Window.NONE) && stamps.isLive(window, ref) ? window : Window.NONE;
  }

  /** The window that holds the object, if the reference names a place in the heap at all. */
  private Window windowOf(long ref) {
    cache.scope.checkOpen();
    try {
      return ref == NULL
          ? Window.NONE
          : cache.memory.window(Stamps.address(ref), stamps.offset + Long.BYTES);
    } catch (IllegalArgumentException outsideHeap) {
      return Window.NONE;
    }
  }

  private IllegalArgumentException nullReference() {
    return new IllegalArgumentException(
        "The reference is RefCache.NULL, which names no object of cache "
            + Errors.quote(name())
            + ". Compare with it first.");
  }

  private IllegalStateException stale(long ref) {
    return new IllegalStateException(
        "Reference "
            + Errors.hex(ref)
            + " names no live object of cache "
            + Errors.quote(name())
            + ": it has been freed, or came from elsewhere. contains() tells without throwing.");
  }
}
