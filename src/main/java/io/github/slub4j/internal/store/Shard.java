package io.github.slub4j.internal.store;

import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A part of a store. Writers hold its monitor, under which nothing calls the engine. Readers take
 * no lock: they read an entry, then the slot, and then the entry again. A writer changes the entry
 * before it reuses the slot, so if the entry is the same, the bytes were the value's.
 *
 * <p>The entries are the truth. If an {@code Error} cuts a change short, the next writer works out
 * the rest from them again.
 */
final class Shard {
  /** From {@link #put}: it needs a segment first. */
  static final long NO_ROOM = -1;

  /** From {@link #free}: the value was gone. */
  static final long GONE = -1;

  /** Hears of each value. */
  interface Visitor {
    /** The block is 0 for a value that lies in its slot. */
    void visit(int size, int site, long block);
  }

  final Table table;
  final SlotClass[] slotClasses;

  /** It may have a segment to spare. Written under the monitor. */
  volatile boolean surplus;

  private final Memory memory;
  private boolean torn;
  private boolean closed;
  private boolean forgotten;
  private long values;
  private long valueBytes;
  private long blocks;
  private long blockValueBytes;

  Shard(Memory memory, Layout layout) {
    this.memory = memory;
    this.table = new Table(memory, layout.segment);
    this.slotClasses = new SlotClass[layout.slotSizes.length];
    Arrays.setAll(
        slotClasses,
        slotClass ->
            new SlotClass(
                memory, Math.max(Layout.HEADER, layout.slotSizes[slotClass]), layout.segment));
  }

  /** Returns the generation and the index. With a block, the source is not read. */
  synchronized long put(
      int classNumber, Object source, int offset, int size, int site, long block) {
    begin();
    SlotClass slotClass = slotClasses[classNumber];
    Table.Page page = closed || !slotClass.hasRoom() ? null : table.pageWithRoom();
    if (page == null) {
      torn = false;
      return NO_ROOM;
    }
    int index = table.take(page);
    int slot = slotClass.take();
    long address = slotClass.address(slot);
    memory.put(address, Layout.header(block == 0 ? size : 0, site, index));
    if (block == 0) {
      Bytes.write(memory, address + Layout.HEADER, source, offset, size);
    } else {
      memory.put(address + Layout.HEADER, block);
      memory.put(address + Layout.HEADER + Long.BYTES, size);
    }
    count(1, size, block);
    int generation = Layout.generation(memory.get(page.entryAddress(index)));
    VarHandle.releaseFence();
    memory.put(page.entryAddress(index), Layout.entry(generation, classNumber, slot));
    torn = false;
    return (long) generation << Layout.INDEX_BITS | index;
  }

  /** Gives the segment to what lacks room for a put. False if nothing does, or nothing may grow. */
  synchronized boolean add(int classNumber, long segment) {
    begin();
    SlotClass slotClass = slotClasses[classNumber];
    boolean forSlotClass = !slotClass.hasRoom();
    boolean wanted = !closed && (forSlotClass || (table.pageWithRoom() == null && table.mayGrow()));
    surplus = !closed; // until the put uses it
    if (wanted && forSlotClass) {
      slotClass.add(segment);
    } else if (wanted) {
      table.add(segment);
    }
    torn = false;
    return wanted;
  }

  /** How many segments a put needs first; or -1 if the table can have no more entries. */
  synchronized int segmentsLacking(int classNumber) {
    begin();
    boolean forTable = table.pageWithRoom() == null;
    int count =
        forTable && !table.mayGrow()
            ? -1
            : (forTable ? 1 : 0) + (slotClasses[classNumber].hasRoom() ? 0 : 1);
    torn = false;
    return count;
  }

  synchronized List<Long> segments() {
    List<Long> segments = new ArrayList<>();
    table.pages().forEach(page -> segments.add(page.address));
    for (SlotClass slotClass : slotClasses) {
      for (int number = 0; number < slotClass.segmentCount; number++) {
        segments.add(slotClass.address(number * slotClass.perSegment));
      }
    }
    return segments;
  }

  /**
   * Returns {@link #GONE}, or else the value's size. If it had a block, the array gets its address
   * and its bytes. It may be null only if it has none.
   */
  synchronized long free(int index, int generation, long @Nullable [] block) {
    begin();
    Table.Page page = closed ? null : table.pageOf(index);
    long entry = page == null ? 0 : memory.get(page.entryAddress(index));
    if (page == null || Layout.slotClass(entry) == 0 || Layout.generation(entry) != generation) {
      torn = false;
      return GONE;
    }
    SlotClass slotClass = slotClasses[Layout.slotClass(entry)];
    long address = slotClass.address(Layout.index(entry));
    long own = blockAt(entry, address);
    int size = sizeAt(entry, address);
    long bytes = own == 0 ? 0 : Layout.blockBytes(size);
    table.give(page, index, generation + 1);
    if (block != null) {
      block[0] = own;
      block[1] = bytes;
    }
    VarHandle.storeStoreFence();
    slotClass.makeHole(Layout.index(entry));
    count(-1, size, own);
    if (!surplus && (page.live == 0 || slotClass.hasSurplus())) {
      surplus = true;
    }
    torn = false;
    return size;
  }

  long blockAt(long entry, long slotAddress) {
    return Layout.slotClass(entry) == Layout.BLOCKS ? memory.get(slotAddress + Layout.HEADER) : 0;
  }

  int sizeAt(long entry, long slotAddress) {
    return Layout.slotClass(entry) == Layout.BLOCKS
        ? (int) memory.get(slotAddress + Layout.HEADER + Long.BYTES)
        : Layout.size(memory.get(slotAddress));
  }

  /** One step of compaction: moves at most a segment of values. Returns that segment, or 0. */
  synchronized long spareSegment() {
    begin();
    long segment = 0;
    for (int number = Layout.BLOCKS;
        !closed && segment == 0 && number < slotClasses.length;
        number++) {
      if (slotClasses[number].hasSurplus()) {
        segment = emptyLastSegment(number);
      }
    }
    if (segment == 0 && !closed && table.hasSurplus()) {
      segment = table.release();
    }
    surplus = segment != 0;
    torn = false;
    return segment;
  }

  private long emptyLastSegment(int number) {
    SlotClass slotClass = slotClasses[number];
    slotClass.dropHolesOfLastSegment();
    for (int slot; (slot = slotClass.lastToMove()) != SlotClass.NONE; slotClass.end--) {
      long from = slotClass.address(slot);
      int hole = slotClass.take();
      long to = slotClass.address(hole);
      int size = slotClass.slotSize;
      memory.window(from, size).copy(from, memory.window(to, size), to, size);
      int index = Layout.index(memory.get(from));
      long entryAddress = Objects.requireNonNull(table.pageOf(index)).entryAddress(index);
      VarHandle.releaseFence();
      memory.put(
          entryAddress, Layout.entry(Layout.generation(memory.get(entryAddress)), number, hole));
      VarHandle.storeStoreFence();
    }
    long segment = slotClass.lastSegment();
    slotClass.segmentCount--;
    return segment;
  }

  /** Adds this shard's figures. */
  synchronized void addTo(Usage usage) {
    begin();
    usage.values += values;
    usage.valueBytes += valueBytes;
    usage.blocks += blocks;
    usage.blockValueBytes += blockValueBytes;
    usage.segments += table.pages().size();
    for (SlotClass slotClass : slotClasses) {
      usage.segments += slotClass.segmentCount;
      usage.spareBytes +=
          ((long) slotClass.segmentCount * slotClass.perSegment - slotClass.end + slotClass.holes)
              * slotClass.slotSize;
    }
    torn = false;
  }

  synchronized void visit(Visitor visitor) {
    if (forgotten) {
      return;
    }
    forEachEntry(
        entry -> {
          long address = slotClasses[Layout.slotClass(entry)].address(Layout.index(entry));
          visitor.visit(
              sizeAt(entry, address), Layout.site(memory.get(address)), blockAt(entry, address));
        });
  }

  /** From here on every value is gone, though {@link #visit} still sees them. */
  synchronized void close() {
    begin();
    closed = true;
    surplus = false;
    table.pages().forEach(page -> page.released = true);
    torn = false;
  }

  /** After the close, and before its segments go back. */
  synchronized void forget() {
    forgotten = true;
  }

  private void forEachEntry(LongConsumer action) {
    for (Table.Page page : table.pages()) {
      for (int index = page.first; index < page.first + page.reached; index++) {
        long entry = memory.get(page.entryAddress(index));
        if (Layout.slotClass(entry) != 0) {
          action.accept(entry);
        }
      }
    }
  }

  private void count(int change, int size, long block) {
    values += change;
    valueBytes += (long) change * size;
    if (block != 0) {
      blocks += change;
      blockValueBytes += (long) change * size;
    }
  }

  private void begin() {
    if (torn && !closed) {
      repair();
    }
    torn = true;
  }

  private void repair() {
    table.rebuild();
    BitSet[] inUse = new BitSet[slotClasses.length];
    Arrays.setAll(inUse, unused -> new BitSet());
    forEachEntry(entry -> inUse[Layout.slotClass(entry)].set(Layout.index(entry)));
    for (int number = 0; number < slotClasses.length; number++) {
      slotClasses[number].rebuild(inUse[number]);
    }
    values = valueBytes = blocks = blockValueBytes = 0;
    visit((size, site, block) -> count(1, size, block));
    surplus = true;
  }
}
