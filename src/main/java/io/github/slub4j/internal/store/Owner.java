package io.github.slub4j.internal.store;

/**
 * A map that is built on a store. It has the references of all the values, which are therefore no
 * leaks, and keeps its index in pieces of the store.
 */
public interface Owner {
  /** Whether {@link #shrink} may have work. After it turns true, call {@link Store#watch}. */
  boolean hasSurplus();

  /** One step of compaction. It may get pieces by {@link Trade#obtainSpare} alone. */
  void shrink(Trade trade);

  /** Gives up all its pieces, as the store closes. If this throws, another call does the rest. */
  void release(Trade trade);
}
