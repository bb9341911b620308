package io.github.slub4j.internal.store;

import java.util.Arrays;

/**
 * The sizes of a store's slots and pieces, and the words that describe a value.
 *
 * <pre>
 *   reference  shard (4) | generation (28) | index (29)     XOR the store's secret
 *   entry      generation (28) | class (7) | slot (29)      in the table, at the index
 *   header     size (14) | site (17) | index (29)           the first word of the slot
 * </pre>
 *
 * <p>A free entry has the slot class 0, and in place of the slot the next free entry. A value too
 * large for a slot lies in a block of the heap, and its slot has the block's address and the size.
 */
final class Layout {
  static final int HEADER = Long.BYTES;
  static final int INDEX_BITS = 29;
  static final int INDEX_MASK = (1 << INDEX_BITS) - 1;
  static final int GENERATION_MASK = (1 << 28) - 1;

  /** The slot class of the slots that lead to blocks. */
  static final int BLOCKS = 1;

  static final int BLOCK_SLOT = HEADER + 2 * Long.BYTES;

  /** The largest piece. */
  static final int SEGMENT = 64 << 10;

  private static final int LARGEST_SLOT = SEGMENT / 8;

  static final int LARGEST_IN_SLOT = LARGEST_SLOT - HEADER;

  /** By slot class. Each is about 1/20 larger than the last, and fills a segment well. */
  static final int[] SLOT_SIZES;

  /** By a slot's size in words, rounded up. */
  private static final byte[] SLOT_CLASSES = new byte[LARGEST_SLOT / Long.BYTES + 1];

  static {
    int[] sizes = new int[128];
    sizes[BLOCKS] = BLOCK_SLOT;
    int count = BLOCKS + 1;
    for (int size = 0, words = 0; size < LARGEST_SLOT; count++) {
      int least = Math.min(Math.max(16, (size + Math.max(8, size / 24) + 7) & -8), LARGEST_SLOT);
      size = SEGMENT / (SEGMENT / least) & -8;
      sizes[count] = size;
      while (words <= size / Long.BYTES) {
        SLOT_CLASSES[words++] = (byte) count;
      }
    }
    SLOT_SIZES = Arrays.copyOf(sizes, count);
  }

  private Layout() {}

  static int slotClassFor(int size) {
    return size > LARGEST_IN_SLOT ? BLOCKS : SLOT_CLASSES[(size + HEADER + 7) / Long.BYTES];
  }

  /** Pieces come in four sizes to each doubling. */
  static int pieceBytes(int size) {
    int step = Math.max(16, Integer.highestOneBit(size) / 4);
    return (size + step - 1) & -step;
  }

  /** About what the heap holds for a block. */
  static long blockBytes(long size) {
    long step = size > SEGMENT ? 4096 : Math.max(16, Long.highestOneBit(size) / 8);
    return (size + step - 1) & -step;
  }

  static long entry(int generation, int slotClass, int slot) {
    return (long) (generation & GENERATION_MASK) << 36 | (long) slotClass << INDEX_BITS | slot;
  }

  /** A reference without its shard and secret. */
  static long key(int generation, int index) {
    return (long) generation << INDEX_BITS | index;
  }

  /** Whether an entry is that of the live value which a key names. */
  static boolean names(long key, long entry) {
    return generation(entry) == ((int) (key >>> INDEX_BITS) & GENERATION_MASK)
        && slotClass(entry) != 0;
  }

  static int generation(long entry) {
    return (int) (entry >>> 36);
  }

  static int slotClass(long entry) {
    return (int) (entry >>> INDEX_BITS) & 127;
  }

  /** The lowest field of any of the three words. */
  static int index(long word) {
    return (int) word & INDEX_MASK;
  }

  static long header(int size, int site, int index) {
    return (long) size << 46 | (long) site << INDEX_BITS | index;
  }

  static int size(long header) {
    return (int) (header >>> 46);
  }

  static int site(long header) {
    return (int) (header >>> INDEX_BITS) & ((1 << 17) - 1);
  }
}
