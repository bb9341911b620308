package io.github.slub4j;

import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;

/**
 * One reusable view that moves among the objects of a {@link RefCache}. To see two objects at once,
 * use two cursors. It is not thread-safe, and needs no closing.
 *
 * @param <T> the record class
 */
public final class Cursor<T extends SlabRecord> {
  private final RefCache<T> owner;
  private final T view;

  Cursor(RefCache<T> owner) {
    this.owner = owner;
    this.view = owner.cache.type.newView();
    view.scope = owner.cache.scope;
  }

  /**
   * Moves the view to an object.
   *
   * @param ref a live reference
   * @return the view, the same on every call, which shows this object until the next
   * @throws IllegalArgumentException for {@link RefCache#NULL}
   * @throws IllegalStateException if the reference is not live, or the cache is closed
   */
  @SuppressWarnings("ReferenceEquality")
  public T at(long ref) {
    Window window = owner.locate(ref);
    // A store of a reference pays the collector's barrier, and the window seldom changes.
    if (view.window != window.buffer()) {
      view.window = window.buffer();
    }
    view.base = window.offset(Stamps.address(ref));
    view.state = Region.STAMPED;
    view.stampAt = view.base + owner.stamps.offset;
    view.stampPointer = window.pointer(Stamps.address(ref) + owner.stamps.offset);
    view.stamp = owner.stamps.of(ref);
    return view;
  }
}
