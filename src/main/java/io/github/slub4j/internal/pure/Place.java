package io.github.slub4j.internal.pure;

/** Where an object lies, for the harness: its slab's first address, and how that slab stands. */
public record Place(long slab, int slot, int node, String state, int inUse) {}
