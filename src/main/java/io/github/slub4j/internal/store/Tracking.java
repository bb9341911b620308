package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.profile.Samples;
import io.github.slub4j.internal.profile.Tally;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.report.Sites;

/**
 * The debug letters and sampling, for a store's values. Its segments get F, Z and P from their
 * cache, and no user can overrun a value; so here are U, T and A.
 */
final class Tracking {

  private final String name;
  private final CacheEngine cache;
  private final int letters;

  private final long group;
  private final Samples samples;

  // The engine samples a value's block too, so the heap's list leaves the second out.
  private final Samples.Book inSlots = new Samples.Book();
  private final Samples.Book inBlocks = new Samples.Book();

  Tracking(String name, CacheEngine cache, Samples samples) {
    this.name = name;
    this.cache = cache;
    this.letters = cache.letters();
    this.group = cache.shape().group();
    this.samples = samples;
  }

  /** The engine draws, so that the seed and the share hold here too. */
  boolean mustFail() {
    if ((letters & Letter.FAIL) == 0) {
      return false;
    }
    long probe = cache.allocate(HeapEngine.ANY_NODE, Layout.SEGMENT);
    Log.afterFree(cache.free(probe));
    return probe == 0;
  }

  /** For a value's header. */
  int site() {
    return hasOwners() ? Sites.capture() : Sites.UNKNOWN;
  }

  /** For a value that has just been stored. */
  void offer(long ref, int size) {
    samples.offer(size > Layout.LARGEST_IN_SLOT ? inBlocks : inSlots, ref, size);
  }

  void forget(long ref) {
    samples.forget(ref);
  }

  void trace(String call, int size) {
    if ((letters & Letter.TRACE) != 0) {
      Log.trace("TRACE " + Errors.quote(name) + " " + call + ", " + size + " bytes");
    }
  }

  private boolean hasOwners() {
    return (letters & Letter.OWNERS) != 0;
  }

  /** Adds the values up by site. */
  Tally tally(Shard[] shards, Usage usage, boolean withBlocks) {
    Tally tally = new Tally(name, group);
    samples.addTo(tally, inSlots, hasOwners());
    if (withBlocks) {
      samples.addTo(tally, inBlocks, hasOwners());
    }
    if (!hasOwners()) {
      tally.addUnknown(
          usage.values - (withBlocks ? 0 : usage.blocks),
          usage.valueBytes - (withBlocks ? 0 : usage.blockValueBytes));
      return tally;
    }
    for (Shard shard : shards) {
      shard.visit(
          (size, site, block) -> {
            if (block == 0 || withBlocks) {
              tally.add(site, size, 0);
            }
          });
    }
    return tally;
  }

  void close() {
    samples.close(inSlots);
    samples.close(inBlocks);
  }
}
