package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.Counters;

/** What a store has, or all of a heap's, added up over the shards. */
public final class Usage {
  long values;
  long valueBytes;

  /** The part of those two that lies in blocks. */
  long blocks;

  long blockValueBytes;

  /** Of free slots. */
  long spareBytes;

  /** Of pieces and blocks. */
  long held;

  /** With the segments. */
  long pieces;

  long pieceBytes;
  long segments;

  /** How many blocks it has of each size class, by KiB. */
  long[] smallBlocks = {};

  /** The shards are read one after another, so a value that is replaced may have counted twice. */
  void fitToHeld() {
    long inSlots = Math.min(valueBytes - blockValueBytes, pieceBytes);
    blockValueBytes = Math.min(blockValueBytes, held - pieceBytes);
    valueBytes = inSlots + blockValueBytes;
    spareBytes = Math.max(0, Math.min(spareBytes, pieceBytes - inSlots));
  }

  /** The memory of its blocks, which the heap counts as live. */
  public Counters inBlocks() {
    long wasted = held - pieceBytes - blockValueBytes;
    return Counters.ofMemory(blocks, blockValueBytes, 0, 0, wasted);
  }

  /** The part of that which is in the size class of so many bytes. */
  public long inSizeClass(long bytes) {
    boolean has = bytes % 1024 == 0 && bytes / 1024 < smallBlocks.length;
    return has ? smallBlocks[(int) (bytes / 1024)] * bytes : 0;
  }

  public Counters all() {
    long wasted = held - valueBytes - spareBytes;
    return Counters.ofMemory(values, valueBytes, 0, spareBytes, wasted);
  }

  /** What to add to the heap's figures, to count values in place of pieces. */
  Counters forHeap() {
    return inPlaceOf(pieces, pieceBytes);
  }

  /** What to add to the figures of the segments' cache, to count the values of all pieces. */
  Counters forRow() {
    return inPlaceOf(segments, segments * Layout.SEGMENT);
  }

  private Counters inPlaceOf(long objects, long bytes) {
    long live = valueBytes - blockValueBytes;
    return Counters.ofMemory(
        values - blocks - objects, live - bytes, 0, spareBytes, pieceBytes - live - spareBytes);
  }
}
