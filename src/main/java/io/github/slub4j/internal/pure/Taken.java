package io.github.slub4j.internal.pure;

/** An unlisted object on its way to a caller. If it is raw, the caller must construct it. */
record Taken(Slab slab, int index, boolean raw) {
  long address() {
    return slab.address(index);
  }
}
