package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.BatchSource;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The supplies of a set of size classes. Their batches lie in one table, with a row for each place
 * and a column for each class, so a hit reads nothing of a class but its batch.
 *
 * <p>An adapter that has a pool vouches that it gives each address back once.
 */
public final class Pool {
  /** The column of the heap's blocks, of any size. They come in no batch, and frees are checked. */
  public static final int UNBATCHED = 0;

  private static final int COLUMNS = 128;

  private final Batch[] table = new Batch[Supply.PLACES * COLUMNS];

  /** Written under this object's monitor, each once. */
  private final @Nullable Supply[] supplies = new Supply[COLUMNS];

  public Pool(Source blocks) {
    supplies[UNBATCHED] = blocks.unbatched;
    Arrays.fill(table, blocks.unbatched.vacant);
  }

  /** Fills a column. */
  synchronized Supply add(int column, Source source, @Nullable BatchSource cache) {
    Supply supply =
        cache == null
            ? source.unbatched
            : new Supply(source, source.batches(), cache, table, column);
    supplies[column] = supply;
    return supply;
  }

  /** For a column that has been filled, even if the caller has learnt that by a data race. */
  public Supply supply(int column) {
    Supply supply = supplies[column];
    if (supply != null) {
      return supply;
    }
    synchronized (this) {
      return Objects.requireNonNull(supplies[column]);
    }
  }

  /** As {@link Supply#batch}. Unless it hands out an object, it may be of any supply. */
  public Batch batch(int column) {
    return table[((int) Thread.currentThread().getId() * COLUMNS + column) & (table.length - 1)];
  }
}
