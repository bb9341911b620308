package io.github.slub4j.internal.map;

import io.github.slub4j.internal.store.Store;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Goes through a map's keys, page by page, in the order of the pages' hashes. That order holds
 * however pages are split and joined meanwhile. So it gives no key twice, and gives each that has
 * an entry all the time.
 */
public final class Walk {
  private final Index index;
  private final Store store;
  private final int[] slots = new int[Page.MOST_ENTRIES + 1];

  /** The keys that are still to be given for the last hash. Almost always a hash has one. */
  private final Queue<byte[]> keys = new ArrayDeque<>();

  /** The hashes of the last page, sorted. Those below {@code left} are still to be looked at. */
  private long[] hashes = {};

  private int left;

  /** The hashes below this one have been listed. */
  private long from;

  private boolean ended;

  public Walk(Entries entries) {
    this.index = entries.index;
    this.store = entries.store;
  }

  /** The next key, whose entry may have expired or gone by now; or null at the end. */
  public byte @Nullable [] next() {
    while (keys.isEmpty() && (left > 0 || !ended)) {
      if (left == 0) {
        listPage();
      } else if (--left == 0 || hashes[left] != hashes[left - 1]) {
        readKeys(hashes[left]);
      }
    }
    return keys.poll();
  }

  private void listPage() {
    Page page = index.pageOf(from);
    synchronized (page) {
      if (page.retired) {
        return;
      }
      hashes = new long[page.list(slots)];
      for (int at = 0; at < hashes.length; at++) {
        long hash = page.hash(page.address + slots[at]);
        if (Long.compareUnsigned(hash, from) >= 0) {
          hashes[left++] = hash;
        }
      }
    }
    Arrays.sort(hashes, 0, left);
    from = page.end();
    ended = from == 0;
  }

  private void readKeys(long hash) {
    while (true) {
      Page page = index.pageOf(hash);
      synchronized (page) {
        if (!page.retired) {
          for (int position = -1; (position = page.find(hash, position + 1)) >= 0; ) {
            keys.add(keyOf(page.ref(page.slotAt(hash, position))));
          }
          return;
        }
      }
    }
  }

  private byte[] keyOf(long ref) {
    byte[] header = new byte[Probe.HEADER];
    store.read(ref, 0, header, 0, Probe.HEADER);
    byte[] key = new byte[Probe.keySizeOf(header)];
    store.read(ref, Probe.HEADER, key, 0, key.length);
    return key;
  }
}
