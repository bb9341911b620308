package io.github.slub4j.internal.store;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.report.Log;
import org.jspecify.annotations.Nullable;

/** The pieces and blocks that a store has from its heap, within the store's limit. No lock held. */
final class Space {
  final long limit;

  /** Of the limit. A full store must still be able to pack a page, which takes a piece first. */
  private final long reserve;

  // Under this object's monitor, which unlike a call needs no stack.
  private long held;
  private long pieces;
  private long segments;
  private long pieceBytes;
  private final long[] smallBlocks = new long[Layout.SEGMENT / 1024 + 1];

  private final HeapEngine heap;
  private final CacheEngine segmentCache;
  private final PieceCaches pieceCaches;

  Space(HeapEngine heap, CacheEngine segmentCache, PieceCaches pieceCaches, long limit) {
    this.heap = heap;
    this.segmentCache = segmentCache;
    this.pieceCaches = pieceCaches;
    this.limit = limit;
    this.reserve = Math.min(limit / 32, Table.LARGEST_PACKED_BYTES);
  }

  /** Returns its address, or else a {@link Refusal}. Only compaction may use the reserve. */
  long takePiece(int bytes, boolean fromReserve) {
    return take(cacheOf(bytes), bytes, bytes, fromReserve ? 0 : reserve);
  }

  /** The same. */
  long takeBlock(int size) {
    return take(null, size, Layout.blockBytes(size), reserve);
  }

  void givePiece(long address, int bytes) {
    give(cacheOf(bytes), address, bytes);
  }

  void giveBlock(long address, int size) {
    give(null, address, Layout.blockBytes(size));
  }

  private CacheEngine cacheOf(int bytes) {
    return bytes == Layout.SEGMENT ? segmentCache : pieceCaches.of(bytes);
  }

  private long take(@Nullable CacheEngine cache, int size, long bytes, long untouched) {
    synchronized (this) {
      if (bytes > limit - held - untouched) {
        return Refusal.AT_LIMIT;
      }
      held += bytes;
    }
    long address = 0;
    try {
      address =
          cache != null
              ? cache.allocate(HeapEngine.ANY_NODE, size)
              : heap.allocate(size, 0, HeapEngine.ANY_NODE, false);
      return address;
    } finally {
      synchronized (this) {
        held -= address == 0 ? bytes : 0;
        if (address != 0 && cache != null) {
          pieces++;
          pieceBytes += bytes;
          segments += bytes == Layout.SEGMENT ? 1 : 0;
        } else if (address != 0 && bytes <= Layout.SEGMENT) {
          smallBlocks[(int) bytes / 1024]++;
        }
      }
    }
  }

  private void give(@Nullable CacheEngine cache, long address, long bytes) {
    // First, so that whoever waits for this memory sees it as held until the heap has it.
    Throwable failure = cache != null ? cache.free(address) : heap.free(address);
    synchronized (this) {
      held -= bytes;
      if (cache != null) {
        pieces--;
        pieceBytes -= bytes;
        segments -= bytes == Layout.SEGMENT ? 1 : 0;
      } else if (bytes <= Layout.SEGMENT) {
        smallBlocks[(int) bytes / 1024]--;
      }
    }
    Log.afterFree(failure);
  }

  synchronized long held() {
    return held;
  }

  synchronized long pieces() {
    return pieces;
  }

  synchronized long pieceBytes() {
    return pieceBytes;
  }

  synchronized void addTo(Usage usage) {
    usage.held += held;
    usage.pieces += pieces;
    usage.segments += segments;
    usage.pieceBytes += pieceBytes;
  }

  synchronized long[] smallBlocks() {
    return smallBlocks.clone();
  }
}
