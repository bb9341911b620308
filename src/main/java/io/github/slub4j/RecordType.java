package io.github.slub4j;

import java.util.function.Supplier;

/**
 * The size and alignment of a record, and the way to make views of it. Immutable; made by {@link
 * RecordLayout#build}.
 *
 * @param <T> the record class
 */
public final class RecordType<T extends SlabRecord> {
  final int key;
  private final int size;
  private final int alignment;
  private final Supplier<T> views;

  RecordType(int key, int size, int alignment, Supplier<T> views) {
    this.key = key;
    this.size = size;
    this.alignment = alignment;
    this.views = views;
  }

  /** {@return the bytes in one record, padding included, as C's {@code sizeof}} */
  public int size() {
    return size;
  }

  /** {@return the alignment in bytes, as C's {@code alignof}} */
  public int alignment() {
    return alignment;
  }

  /** Refuses a view that was used before: binding it again would revive it for its old owner. */
  T newView() {
    T view = views.get();
    if (view.layout != 0) {
      throw new IllegalStateException(
          "The supplier given to RecordLayout.build returned a view that was used before. It must"
              + " make a new one each time, as "
              + view.getClass().getSimpleName()
              + "::new does.");
    }
    view.layout = key;
    return view;
  }

  @Override
  public String toString() {
    return "RecordType[size " + size + ", alignment " + alignment + "]";
  }
}
