package io.github.slub4j.fuzz;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Window;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** What is live, as the model knows it without asking the allocator. */
final class Ledger {
  static final int MOST = 4096;

  /** Owners that are no cache's index: the heap, and a closed alias whose group lives on. */
  static final int HEAP = -1;

  static final int GONE = -2;

  private static final int DENSE = 64;
  private static final int SPARSE_STEP = 2039;

  /** The tag chooses the pattern that the object holds. */
  record Entry(int id, long address, int size, long tag, long group, int owner) {}

  private final HeapEngine heap;
  private final NavigableMap<Long, Entry> byAddress = new TreeMap<>();
  final List<Entry> entries = new ArrayList<>();

  /** All that have been live, oldest first. Some are live again. */
  final List<Entry> removed = new ArrayList<>();

  long bytes;

  /** By address: what an object held in its first word while it was free. */
  private final Map<Long, Long> oldLinks = new HashMap<>();

  /** By tag: such a link, with which the pattern begins; or null. Entries may share a tag. */
  private final Map<Long, Long> copiedLinks = new HashMap<>();

  Ledger(HeapEngine heap) {
    this.heap = heap;
  }

  /** Fails if the entry overlaps another; else stamps its memory, often with an old link. */
  void add(Entry entry) {
    Map.Entry<Long, Entry> before = byAddress.lowerEntry(entry.address + entry.size);
    Model.expect(
        before == null || before.getKey() + before.getValue().size <= entry.address,
        "a new object overlaps a live one");
    byAddress.put(entry.address, entry);
    entries.add(entry);
    bytes += entry.size;
    if (!copiedLinks.containsKey(entry.tag)) {
      boolean wanted = entry.tag != entry.address && entry.tag % 3 != 0;
      copiedLinks.put(entry.tag, wanted ? oldLinks.get(entry.address) : null);
    }
    stamp(entry.address, entry.size, entry.tag);
  }

  /** Notes what the objects that were freed last hold now. */
  void collectLinks() {
    for (Entry was : removed.subList(Math.max(0, removed.size() - 64), removed.size())) {
      try {
        oldLinks.put(was.address, heap.window(was.address, Long.BYTES).getLong(was.address));
      } catch (IllegalArgumentException gone) {
        oldLinks.remove(was.address); // the heap has given its buffer up
      }
    }
  }

  /** Fails if its stamp has changed. The last entry takes its index. */
  Entry remove(int index) {
    Collections.swap(entries, index, entries.size() - 1);
    Entry entry = entries.remove(entries.size() - 1);
    checkStamp(entry);
    byAddress.remove(entry.address);
    bytes -= entry.size;
    removed.add(entry);
    return entry;
  }

  boolean isLive(long address) {
    return byAddress.containsKey(address);
  }

  void orphan(int index) {
    Entry was = entries.get(index);
    entries.set(index, new Entry(was.id, was.address, was.size, was.tag, was.group, GONE));
  }

  /** Writes a pattern. Past its start it is sparse, but reaches every page and the last byte. */
  void stamp(long address, int size, long tag) {
    Window window = heap.window(address, size);
    for (int at = 0; at < size; at = nextStamped(at, size)) {
      window.buffer().put(window.offset(address) + at, pattern(tag, at));
    }
  }

  void checkStamp(Entry entry) {
    checkStamp(entry.address, entry.size, entry.size, entry.tag);
  }

  /** Checks the first bytes of what was stamped for a size. */
  void checkStamp(long address, int size, int kept, long tag) {
    int end = Math.min(size, kept);
    Window window = heap.window(address, end);
    for (int at = 0; at < end; at = nextStamped(at, size)) {
      Model.expect(
          window.buffer().get(window.offset(address) + at) == pattern(tag, at),
          "the contents of an object have changed");
    }
  }

  boolean isZero(long address, int size) {
    Window window = heap.window(address, size);
    return window.buffer().slice(window.offset(address), size).equals(ByteBuffer.allocate(size));
  }

  private static int nextStamped(int at, int size) {
    return at < DENSE || at == size - 1 ? at + 1 : Math.min(at + SPARSE_STEP, size - 1);
  }

  private byte pattern(long tag, int at) {
    Long link = at < Long.BYTES ? copiedLinks.get(tag) : null;
    if (link != null) {
      return (byte) (link >>> (Byte.SIZE * at));
    }
    return (byte) (((tag * 0x10001 + at) * 0x9e3779b97f4a7c15L) >>> 56);
  }
}
