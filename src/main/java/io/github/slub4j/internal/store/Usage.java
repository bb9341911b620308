package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.Counters;

/** What a store has, added up over its shards. */
final class Usage {
  long values;
  long valueBytes;

  /** The part of those two that lies in blocks. */
  long blocks;

  long blockValueBytes;
  long segments;

  /** Of free slots. */
  long spareBytes;

  /** What to add to figures in which the segments are the live objects, to count values instead. */
  Counters correction(int segmentSize) {
    long live = valueBytes - blockValueBytes;
    long held = segments * segmentSize;
    return Counters.ofMemory(
        values - blocks - segments, live - held, 0, spareBytes, held - live - spareBytes);
  }
}
