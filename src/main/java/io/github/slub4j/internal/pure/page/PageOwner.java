package io.github.slub4j.internal.pure.page;

/** What the page map leads to. It is always a slab, whose class lies in the layer above. */
public interface PageOwner {}
