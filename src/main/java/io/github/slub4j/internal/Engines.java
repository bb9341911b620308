package io.github.slub4j.internal;

import io.github.slub4j.Engine;
import org.jspecify.annotations.Nullable;

/** Chooses the engine of a new heap. */
public final class Engines {
  private Engines() {}

  /** Opens a heap. The options have the form of {@code SLUB_OPTIONS}; later ones win. */
  public static HeapEngine open(@Nullable Engine engine, String options) {
    throw new UnsupportedOperationException("This build has no engine.");
  }
}
