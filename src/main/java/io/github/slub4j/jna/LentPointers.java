package io.github.slub4j.jna;

import io.github.slub4j.internal.access.Scope;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;

/** The pointers into one buffer or record, held weakly, which become NULL when it is freed. */
final class LentPointers implements Scope.Loan {
  private final List<WeakReference<SlabPointer>> pointers = new ArrayList<>();
  private int pruneAt = 16;
  private boolean revoked;

  synchronized SlabPointer add(SlabPointer pointer) {
    if (revoked) {
      pointer.makeNull();
    }
    if (pointers.size() >= pruneAt) {
      pointers.removeIf(reference -> reference.refersTo(null));
      pruneAt = 2 * pointers.size() + 16;
    }
    pointers.add(new WeakReference<>(pointer));
    return pointer;
  }

  @Override
  public synchronized void revoke() {
    revoked = true;
    for (WeakReference<SlabPointer> reference : pointers) {
      SlabPointer pointer = reference.get();
      if (pointer != null) {
        pointer.makeNull();
      }
    }
    pointers.clear();
  }
}
