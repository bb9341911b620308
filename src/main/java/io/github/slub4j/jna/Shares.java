package io.github.slub4j.jna;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;

/** The pointers shared from one pointer, held weakly. Use it under its own monitor. */
final class Shares {
  private final List<WeakReference<SlabPointer>> pointers = new ArrayList<>();
  private int pruneAt = 16;

  void add(SlabPointer pointer) {
    if (pointers.size() >= pruneAt) {
      pointers.removeIf(reference -> reference.refersTo(null));
      pruneAt = 2 * pointers.size() + 16;
    }
    pointers.add(new WeakReference<>(pointer));
  }

  void makeAllNull() {
    for (WeakReference<SlabPointer> reference : pointers) {
      SlabPointer pointer = reference.get();
      if (pointer != null) {
        pointer.makeNull();
      }
    }
    pointers.clear();
  }
}
