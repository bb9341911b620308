package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.memory.Zeroes;
import java.util.HashMap;
import java.util.Map;

/** The pool of a heap's blocks, and the column that serves each size. */
public final class BlockSupplies {
  /** Larger blocks come in no batch. */
  private static final int LARGEST = 32 << 10;

  public final Pool pool;

  /** For any size. Its frees are checked, so it also suits an address that a user has seen. */
  public final Supply unbatched;

  /** By size in words, rounded up: the column's complement. Filled racily, at first use. */
  private final byte[] bySize = new byte[LARGEST / Long.BYTES + 1];

  /** Under its own monitor. */
  private final Map<Integer, Integer> byStride = new HashMap<>();

  public BlockSupplies(Source source) {
    this.pool = new Pool(source);
    this.unbatched = source.unbatched;
  }

  /**
   * Throws for a size that no block has. A large block is zeroed by the engine, which knows the
   * pages that hold zeroes already.
   */
  public int column(long size, boolean zeroed) {
    if (size < 0 || size > (zeroed ? Zeroes.WORTHWHILE : LARGEST)) {
      Checks.blockSize(size);
      return Pool.UNBATCHED;
    }
    int known = bySize[((int) size + Long.BYTES - 1) >>> 3];
    return known != 0 ? ~known : find((int) size);
  }

  public Supply of(long size, boolean zeroed) {
    return pool.supply(column(size, zeroed));
  }

  private int find(int size) {
    BatchSource cache = unbatched.source.heap.batchSource(size);
    int column = Pool.UNBATCHED;
    if (cache != null) {
      synchronized (byStride) {
        column = byStride.getOrDefault(cache.stride(), byStride.size() + 1);
        if (column > byStride.size()) {
          pool.add(column, unbatched.source, cache);
          byStride.put(cache.stride(), column);
        }
      }
    }
    bySize[(size + Long.BYTES - 1) >>> 3] = (byte) ~column;
    return column;
  }
}
