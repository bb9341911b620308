package io.github.slub4j.internal.access;

import io.github.slub4j.RawCache;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.engine.HeapEngine;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What an adapter in another package needs of a {@link RawCache}, and its users may not have. */
public record CacheInsides(Batches batches, HeapEngine engine) {
  /** Implemented within the API's package. */
  public interface Finder {
    CacheInsides of(RawCache cache);
  }

  private static volatile @Nullable Finder finder;

  /** Called as {@link RawCache} is initialized, and so before there is one. */
  public static void expose(Finder given) {
    finder = given;
  }

  public static CacheInsides of(RawCache cache) {
    return Objects.requireNonNull(finder).of(cache);
  }
}
