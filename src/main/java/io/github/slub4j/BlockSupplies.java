package io.github.slub4j;

import io.github.slub4j.internal.access.Checks;
import io.github.slub4j.internal.access.Pressure;
import io.github.slub4j.internal.access.Supply;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Zeroes;
import org.jspecify.annotations.Nullable;

/** Finds the supply for a block's size, with one load. */
final class BlockSupplies {
  /** For any size. Its frees are checked, so it also suits an address that a user has seen. */
  final Supply unbatched;

  /** By size in words, rounded up. Filled racily, at first use, with what is safe to share. */
  private final @Nullable Supply[] table = new Supply[Zeroes.WORTHWHILE / Long.BYTES + 1];

  BlockSupplies(HeapEngine heap, Pressure pressure) {
    this.unbatched = new Supply(heap, pressure);
  }

  /** Throws for a size that no block has. */
  Supply of(long size) {
    if (size < 0 || size > Zeroes.WORTHWHILE) {
      Checks.blockSize(size);
      return unbatched;
    }
    int words = ((int) size + Long.BYTES - 1) >>> 3;
    Supply known = table[words];
    if (known == null) {
      known = new Supply(unbatched, (int) size);
      table[words] = known;
    }
    return known;
  }
}
