package io.github.slub4j.internal.pure;

import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A list threaded through its slabs, the latest to join first. Under their node's lock. */
final class SlabList {
  private @Nullable Slab first;
  private @Nullable Slab last;
  private int size;

  @Nullable Slab first() {
    return first;
  }

  @Nullable Slab last() {
    return last;
  }

  int size() {
    return size;
  }

  /** Moves the slab here from whatever list it is in. */
  void push(Slab slab) {
    remove(slab);
    slab.list = this;
    slab.next = first;
    if (first == null) {
      last = slab;
    } else {
      first.previous = slab;
    }
    first = slab;
    size++;
  }

  static void remove(Slab slab) {
    SlabList list = slab.list;
    if (list == null) {
      return;
    }
    if (slab.previous == null) {
      list.first = slab.next;
    } else {
      slab.previous.next = slab.next;
    }
    if (slab.next == null) {
      list.last = slab.previous;
    } else {
      slab.next.previous = slab.previous;
    }
    list.size--;
    slab.list = null;
    slab.previous = null;
    slab.next = null;
  }

  Stream<Slab> stream() {
    return Stream.iterate(first, Objects::nonNull, slab -> slab.next);
  }
}
