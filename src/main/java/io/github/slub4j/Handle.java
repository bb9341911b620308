package io.github.slub4j;

import io.github.slub4j.internal.access.Labels;
import io.github.slub4j.internal.engine.Checks;
import org.jspecify.annotations.Nullable;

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

  /** Bound while this is constructed, so that even a handle shared by a data race sees it so. */
  final T view;

  /**
   * The Java objects exist before the memory does, so that nothing is lost if they cannot be made.
   * If a refusal must not throw, it leaves the view unbound.
   */
  Handle(TypedCache<T> cache, boolean mustSucceed) {
    this.cache = cache;
    this.view = cache.type.newView();
    long address = cache.take(mustSucceed);
    if (address != 0) {
      view.bind(cache.scope, cache.window(address), address);
    }
  }

  /** A share. */
  private Handle(Handle<T> other) {
    this.cache = other.cache;
    this.view = cache.type.newView();
    view.bindAsShare(other.view);
  }

  /**
   * Makes another owner of the same object, which stays until the last owner is closed. This is
   * safe even while another thread closes this handle.
   *
   * @return a share with a view of its own, which must be closed once, on any thread; or null if
   *     this handle is closed
   */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public @Nullable Handle<T> tryShare() {
    Handle<T> share = new Handle<>(this);
    return share.view.join(view) ? share : null;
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
   * Ends this handle, and frees the object unless a {@linkplain #tryShare share} is still open. Of
   * several closes, racing or not, exactly one succeeds; the rest throw and free nothing.
   *
   * @throws IllegalStateException if the handle, its cache or its heap is closed; or if native code
   *     or a channel is using its {@code MemorySegment} view, and then it stays open
   */
  @Override
  public void close() {
    if (view.closeAndIsLast()) {
      cache.supply.give(view.address);
    }
  }

  @Override
  public String toString() {
    return Labels.of("Handle", cache.raw.name(), size(), isOpen());
  }
}
