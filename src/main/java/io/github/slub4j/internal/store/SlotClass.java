package io.github.slub4j.internal.store;

import java.util.Arrays;

/**
 * The slots of one size in a shard: a row that runs through its pieces. The first eight pieces are
 * tiny, and then their size doubles after every four, up to a segment. So the unused end of a row
 * is a fraction of the rest.
 *
 * <p>Values only ever move towards the start, so one never comes back to a slot that it has left.
 * Readers use {@link #address} alone; all else is under the shard's lock.
 */
final class SlotClass {
  final int slotSize;

  /** The slots with no value. */
  final Bits holes = new Bits();

  /**
   * How many of {@code pieces} it has. The others are stale, and stay for readers that are late.
   */
  int pieceCount;

  private final int perSegment;

  /** The first pieces have 2 to this power of slots. */
  private final int leastShift;

  /** The pieces and slots that come before the first segment. */
  private final int smallPieces;

  private final int smallSlots;
  private volatile long[] pieces = {};

  SlotClass(int slotSize) {
    this.slotSize = slotSize;
    this.perSegment = Layout.SEGMENT / slotSize;
    this.leastShift = log2(Math.max(1, 64 / slotSize));
    int mostShift = log2(perSegment / 2);
    this.smallPieces = 8 + 4 * (mostShift - leastShift);
    this.smallSlots = 8 << mostShift;
  }

  private static int log2(int number) {
    return 31 - Integer.numberOfLeadingZeros(number);
  }

  long address(int slot) {
    if (slot >= smallSlots) {
      int rest = slot - smallSlots;
      return pieces[smallPieces + rest / perSegment] + rest % perSegment * (long) slotSize;
    }
    int shift = log2(slot | 4 << leastShift) - 2;
    return pieces[4 * (shift - leastShift) + (slot >> shift)]
        + (slot & ((1 << shift) - 1)) * (long) slotSize;
  }

  int firstSlotOf(int piece) {
    if (piece >= smallPieces) {
      return smallSlots + (piece - smallPieces) * perSegment;
    }
    return piece < 8 ? piece << leastShift : (4 + piece % 4) << (leastShift + piece / 4 - 1);
  }

  int bytesOf(int piece) {
    return piece >= smallPieces ? Layout.SEGMENT : Layout.pieceBytes(slotsOf(piece) * slotSize);
  }

  private int slotsOf(int piece) {
    return firstSlotOf(piece + 1) - firstSlotOf(piece);
  }

  /** The bytes of the piece that it lacks for one more value, or 0. */
  int bytesLacking() {
    return holes.count > 0 ? 0 : bytesOf(pieceCount);
  }

  /** True if its values would fit without its last piece. */
  boolean hasSurplus() {
    return pieceCount > 0 && holes.count >= slotsOf(pieceCount - 1);
  }

  /** Takes the memory out of a piece of the size that it lacks. Returns its slots. */
  int add(Piece piece) {
    int slots = slotsOf(pieceCount);
    int end = firstSlotOf(pieceCount + 1);
    long[] more = pieceCount < pieces.length ? pieces : Arrays.copyOf(pieces, 2 * pieceCount + 4);
    holes.fit(end);
    holes.set(firstSlotOf(pieceCount), end, true);
    more[pieceCount++] = piece.address;
    pieces = more;
    piece.address = 0;
    return slots;
  }

  /**
   * Moves the memory of the last piece, which must have no values, into an empty piece. Returns its
   * slots.
   */
  int removeLast(Piece into) {
    int slots = slotsOf(pieceCount - 1);
    int start = firstSlotOf(pieceCount - 1);
    int bytes = bytesOf(pieceCount - 1);
    holes.set(start, firstSlotOf(pieceCount), false);
    into.address = pieces[--pieceCount];
    into.bytes = bytes;
    holes.fit(start);
    return slots;
  }
}
