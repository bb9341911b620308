package io.github.slub4j.internal.pure;

/** A loose object on its way to a caller. If it is raw, the caller must construct it. */
record Taken(Slab slab, int slot, boolean raw) {
  long address() {
    return slab.address(slot);
  }
}
