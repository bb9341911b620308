package io.github.slub4j.internal.pure.cache;

import io.github.slub4j.internal.pure.base.Audit;
import io.github.slub4j.internal.pure.slab.Slab;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A stack of unlisted objects that one CPU keeps at hand. Under that CPU's lock. */
final class Sheaf {
  private final @Nullable Slab[] slabs;
  private final int[] indexes;
  private int count;

  Sheaf(int capacity) {
    this.slabs = new Slab[capacity];
    this.indexes = new int[capacity];
  }

  int count() {
    return count;
  }

  int capacity() {
    return indexes.length;
  }

  /** Marks the object, with no call after that: so if this throws, it has done nothing. */
  void push(Slab slab, int index) {
    slab.markUnlisted(index);
    // Most pushes put back what was just popped, and a store of a reference is not free.
    if (slabs[count] != slab) {
      slabs[count] = slab;
    }
    indexes[count++] = index;
  }

  /** False if it is empty, or the newest object has been written to since its free. */
  boolean isTopSound() {
    return count > 0 && slab(count - 1).isUnlisted(indexes[count - 1]);
  }

  /** Hands out the newest object. */
  long pop() {
    Slab slab = slab(--count);
    long object = slab.address(indexes[count]);
    slab.handOut(indexes[count]);
    return object;
  }

  /** Returns objects to their slabs until this many are left. */
  void flushTo(int left) {
    for (; count > left; count--) {
      Slab slab = slab(count - 1);
      Node.of(slab).give(slab, indexes[count - 1]);
    }
  }

  /** Adds the objects' addresses to those seen in other sheaves. */
  void validate(Node home, Set<Long> seen) {
    for (int i = 0; i < count; i++) {
      long object = slab(i).address(indexes[i]);
      Audit.expect(
          slab(i).node == home && slab(i).list != null,
          "a sheaf holds %#x, which does not belong in it",
          object);
      Audit.expect(seen.add(object), "the free object %#x is in sheaves twice", object);
      Audit.expect(
          slab(i).isUnlisted(indexes[i]),
          "the free object %#x was written to, or is in use",
          object);
    }
  }

  private Slab slab(int position) {
    return Objects.requireNonNull(slabs[position]);
  }
}
