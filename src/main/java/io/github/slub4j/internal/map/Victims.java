package io.github.slub4j.internal.map;

/** Entries of one page that are to be removed once its lock is left, and room to choose them. */
@SuppressWarnings("serial")
final class Victims extends Spares.Spare {
  final long[] hashes = new long[Page.MOST_ENTRIES];
  final long[] refs = new long[Page.MOST_ENTRIES];
  int count;

  // For the store's prefetch.
  final long[] addresses = new long[Page.MOST_ENTRIES];
  long touched;

  /** For {@link Page#list}, which writes one past the last. */
  final int[] slots = new int[Page.MOST_ENTRIES + 1];

  // For the policy's sort.
  final char[] ranks = new char[Page.MOST_ENTRIES];
  final char[] order = new char[Page.MOST_ENTRIES];
  final char[] starts = new char[Policy.RANKS + 1];

  void add(Page page, long slot) {
    hashes[count] = page.hash(slot);
    refs[count++] = page.ref(slot);
  }
}
