package io.github.slub4j.internal.store;

import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * A part of a store. Writers hold its monitor, under which nothing allocates from the heap or frees
 * to it. Readers take no lock: they read an entry, then the slot, and then the entry again. A
 * writer changes the entry before it reuses the slot, so if the entry is the same, the bytes were
 * the value's.
 *
 * <p>A slot and an entry are taken before the entry names the value, and given back after it has
 * ceased to. So an {@code Error} can at worst leave them taken, and nothing needs repair.
 */
final class Shard {
  /** From {@link #put}: it needs a piece first. */
  static final long NO_ROOM = -1;

  /** Hears of each value. */
  interface Visitor {
    /** The block is 0 for a value that lies in its slot. */
    void visit(int size, int site, long block);
  }

  final Table table;

  /** It may have a piece to spare. Written under the monitor. */
  volatile boolean surplus;

  private final Memory memory;

  /** Each is made at its first use. */
  private final @Nullable SlotClass[] slotClasses = new SlotClass[Layout.SLOT_SIZES.length];

  private boolean closed;

  /** What is still to be given back, once the close has listed it. */
  private @Nullable Queue<Runnable> returns;

  private long values;
  private long valueBytes;
  private long blocks;
  private long blockValueBytes;

  /**
   * Of all slots, and of those with a value. Kept here, so that statistics walk no slot classes.
   */
  private long slotBytes;

  private long usedSlotBytes;

  /**
   * Keeps the references, which readers follow and the JVM lays out last, off the writers' lines.
   */
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  Shard(Memory memory) {
    this.memory = memory;
    this.table = new Table(memory);
  }

  /**
   * Returns the value's key. With a block, the source is not read. The value is copied first, since
   * that may throw.
   */
  synchronized long put(
      int classNumber, Object source, int offset, int size, int site, long block) {
    SlotClass slotClass = slotClasses[classNumber];
    if (closed || slotClass == null || slotClass.holes.count == 0 || !table.hasRoom()) {
      return NO_ROOM;
    }
    int slot = slotClass.holes.lowest();
    int index = table.next();
    long address = slotClass.address(slot);
    if (block == 0) {
      Bytes.write(memory, address + Layout.HEADER, source, offset, size);
    } else {
      memory.put(address + Layout.HEADER, block);
      memory.put(address + Layout.HEADER + Long.BYTES, size);
    }
    memory.put(address, Layout.header(block == 0 ? size : 0, site, index));
    slotClass.holes.set(slot, slot + 1, false);
    int generation = table.take(index);
    long key = Layout.key(generation, index);
    table.set(index, Layout.entry(generation, classNumber, slot));
    values++;
    usedSlotBytes += slotClass.slotSize;
    valueBytes += size;
    blocks += block == 0 ? 0 : 1;
    blockValueBytes += block == 0 ? 0 : size;
    return key;
  }

  /**
   * Takes what a put lacks from the two pieces, if they have it all. The caller keeps the monitor
   * until its put, or compaction would take the memory back.
   */
  synchronized boolean makeRoom(int classNumber, Piece slots, Piece page) {
    SlotClass slotClass = slotClasses[classNumber];
    if (slotClass == null) {
      slotClass = slotClasses[classNumber] = new SlotClass(Layout.SLOT_SIZES[classNumber]);
    }
    boolean hasSlots = slots.hasElseWants(slotClass.bytesLacking());
    boolean hasPage = page.hasElseWants(table.bytesLacking());
    if (!hasSlots || !hasPage) {
      return false;
    }
    surplus = true; // should the put throw
    if (slotClass.holes.count == 0) {
      slotBytes += (long) slotClass.add(slots) * slotClass.slotSize;
    }
    if (!table.hasRoom()) {
      table.add(page);
    }
    return true;
  }

  /** The block of a value that has one, or 0 if it is gone. */
  synchronized long blockOf(long key) {
    long entry = table.liveEntry(key);
    return entry == 0 ? 0 : blockAt(entry, slotOf(entry));
  }

  /** Returns the value's size, or {@link Store#GONE}. Its block is then the caller's. */
  synchronized int free(long key) {
    long entry = closed ? 0 : table.liveEntry(key);
    if (entry == 0) {
      return Store.GONE;
    }
    SlotClass slotClass = classOf(entry);
    int slot = Layout.index(entry);
    int index = Layout.index(key);
    int size = sizeAt(entry, slotClass.address(slot));
    boolean inBlock = Layout.slotClass(entry) == Layout.BLOCKS;
    table.set(index, table.freeEntry(index, Layout.generation(entry) + 1));
    values--;
    usedSlotBytes -= slotClass.slotSize;
    valueBytes -= size;
    blocks -= inBlock ? 1 : 0;
    blockValueBytes -= inBlock ? size : 0;
    VarHandle.storeStoreFence();
    boolean sparse = table.give(index);
    slotClass.holes.set(slot, slot + 1, true);
    if (!surplus && (sparse || slotClass.hasSurplus())) {
      surplus = true;
    }
    return size;
  }

  // The next four are for readers too, with an entry that was live when it was read.

  private SlotClass classOf(long entry) {
    return Objects.requireNonNull(slotClasses[Layout.slotClass(entry)]);
  }

  long slotOf(long entry) {
    return classOf(entry).address(Layout.index(entry));
  }

  long blockAt(long entry, long slotAddress) {
    return Layout.slotClass(entry) == Layout.BLOCKS ? memory.get(slotAddress + Layout.HEADER) : 0;
  }

  int sizeAt(long entry, long slotAddress) {
    return Layout.slotClass(entry) == Layout.BLOCKS
        ? (int) memory.get(slotAddress + Layout.HEADER + Long.BYTES)
        : Layout.size(memory.get(slotAddress));
  }

  /**
   * One step of compaction, which moves at most a segment of values. True if the piece has got
   * memory that the shard can spare. To pack a page of the table, the piece must first obtain some.
   */
  synchronized boolean shrink(Piece piece) {
    for (int number = 0; !closed && piece.address == 0 && number < slotClasses.length; number++) {
      SlotClass slotClass = slotClasses[number];
      if (slotClass != null && slotClass.hasSurplus()) {
        emptyLastPiece(slotClass, number);
        slotBytes -= (long) slotClass.removeLast(piece) * slotClass.slotSize;
        return true;
      }
    }
    if (!closed && table.shrink(piece)) {
      return true;
    }
    surplus = !closed && (table.hasSurplus() || piece.address != 0);
    return false;
  }

  private void emptyLastPiece(SlotClass slotClass, int number) {
    int end = slotClass.firstSlotOf(slotClass.pieceCount);
    for (int slot = slotClass.firstSlotOf(slotClass.pieceCount - 1); slot < end; slot++) {
      if (!slotClass.holes.has(slot)) {
        move(slotClass, number, slot);
      }
    }
  }

  private void move(SlotClass slotClass, int number, int slot) {
    long from = slotClass.address(slot);
    int index = Layout.index(memory.get(from));
    long entry = table.get(index);
    // A slot that an Error has left taken has no entry.
    if (Layout.slotClass(entry) == number && Layout.index(entry) == slot) {
      int hole = slotClass.holes.lowest();
      long to = slotClass.address(hole);
      int size = slotClass.slotSize;
      memory.window(from, size).copy(from, memory.window(to, size), to, size);
      slotClass.holes.set(hole, hole + 1, false);
      table.set(index, Layout.entry(Layout.generation(entry), number, hole));
      VarHandle.storeStoreFence();
    }
    slotClass.holes.set(slot, slot + 1, true);
  }

  /** Adds this shard's figures. */
  synchronized void addTo(Usage usage) {
    usage.values += values;
    usage.valueBytes += valueBytes;
    usage.blocks += blocks;
    usage.blockValueBytes += blockValueBytes;
    usage.spareBytes += slotBytes - usedSlotBytes;
  }

  /** Reads as any reader does, so that writers need not wait for a walk over millions of values. */
  void visit(Visitor visitor) {
    for (int page = 0; page < table.pageCount(); page++) {
      for (long key : liveKeys(page)) {
        visit(key, visitor);
      }
    }
  }

  private synchronized long[] liveKeys(int page) {
    return table.liveKeys(page);
  }

  private void visit(long key, Visitor visitor) {
    for (long entry; (entry = table.liveEntry(key)) != 0; ) {
      long slot = slotOf(entry);
      int size = sizeAt(entry, slot);
      int site = Layout.site(memory.get(slot));
      long block = blockAt(entry, slot);
      if (table.liveEntry(key) == entry) {
        visitor.visit(size, site, block);
        return;
      }
    }
  }

  /** From here on nothing changes. */
  synchronized void close() {
    closed = true;
    surplus = false;
  }

  /** After the close: gives all the memory back. If this throws, another call does the rest. */
  void dismantle(Space space) {
    Queue<Runnable> left = endValues(space);
    for (Runnable next; (next = left.poll()) != null; ) {
      next.run();
    }
  }

  private synchronized Queue<Runnable> endValues(Space space) {
    Queue<Runnable> all = returns != null ? returns : listReturns(space);
    returns = all;
    table.clear();
    return all;
  }

  private Queue<Runnable> listReturns(Space space) {
    Queue<Runnable> all = new ArrayDeque<>();
    if (blocks > 0) {
      visit(
          (size, site, block) -> {
            if (block != 0) {
              all.add(() -> space.giveBlock(block, size));
            }
          });
    }
    table.pages().forEach(page -> all.add(() -> space.givePiece(page.address, page.bytes)));
    for (SlotClass slotClass : slotClasses) {
      for (int piece = 0; slotClass != null && piece < slotClass.pieceCount; piece++) {
        long address = slotClass.address(slotClass.firstSlotOf(piece));
        int bytes = slotClass.bytesOf(piece);
        all.add(() -> space.givePiece(address, bytes));
      }
    }
    return all;
  }
}
