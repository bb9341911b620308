package io.github.slub4j;

import io.github.slub4j.internal.access.Checks;

/**
 * Owns one object of a {@link SlabCache}. Any thread may use or close it. One that is never closed
 * keeps its object until the cache is closed: the garbage collector frees nothing.
 *
 * <p>An access that happens after the close of the handle, its cache or its heap, in the sense of
 * the Java memory model, throws {@link IllegalStateException}, even if the memory is in use again.
 * An access that <em>races</em> with such a close is a bug in the program. It either throws, or
 * reads or writes the bytes where the object was. These may by then belong to another object, or to
 * the freelist, whose damage is reported as {@link HeapCorruptionException}. It cannot crash the
 * JVM or touch the Java heap.
 *
 * @param <T> the record class
 */
public final class Handle<T extends SlabRecord> implements AutoCloseable {
  final TypedCache<T> cache;

  /** Bound before this is constructed, so that even a handle shared by a data race sees it so. */
  final T view;

  Handle(TypedCache<T> cache, T view) {
    this.cache = cache;
    this.view = view;
  }

  /**
   * {@return the view of the object, the same on every call}
   *
   * @throws IllegalStateException if the handle is closed
   */
  public T get() {
    view.checkLive("get a view");
    return view;
  }

  /**
   * {@return the object's address for native code, valid until the handle is closed}
   *
   * @throws IllegalStateException if the handle is closed
   * @throws UnsupportedOperationException on {@link Engine#JAVA}, which has no pointers
   */
  public long address() {
    view.checkLive("take the address");
    return Checks.pointer(cache.engine, view.address);
  }

  /** {@return the size of the object in bytes} */
  public int size() {
    return cache.type.size();
  }

  /** {@return whether the handle, its cache and its heap are all still open} */
  public boolean isOpen() {
    return view.isLive();
  }

  /**
   * Frees the object. Of several closes, racing or not, exactly one does; the rest throw and free
   * nothing.
   *
   * @throws IllegalStateException if the handle, its cache or its heap is closed; or if native code
   *     or a channel is using its {@code MemorySegment} view, and then it stays open
   */
  @Override
  public void close() {
    view.release();
    cache.free(view.address, view.holder);
  }
}
