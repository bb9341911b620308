package io.github.slub4j.internal.pure.slab;

/** An unlisted object on its way to a caller. If it is raw, the caller must construct it. */
public record Taken(Slab slab, int index, boolean raw) {
  public long address() {
    return slab.address(index);
  }
}
