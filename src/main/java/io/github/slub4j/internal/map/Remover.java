package io.github.slub4j.internal.map;

import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Takes entries out of a map: one that is named, all, those that have expired, or the policy's
 * victims. Each is unlinked and then freed before the next, so a stack overflow loses at most one.
 */
public final class Remover {
  /** How often expired entries are looked for, while any entry has a deadline. */
  private static final long SWEEP_NANOS = 500_000_000;

  /** Choosing victims costs the same however few go, so up to this many bytes go in any case. */
  private static final long BATCH_BYTES = 64 << 10;

  // Why an entry is removed.
  private static final int ASKED = 0;
  private static final int CLEARED = 1;
  private static final int EVICTED = 2;
  private static final int EXPIRED = 3;

  private final Timer timer;
  private final Entries entries;
  private final Store store;
  private final Index index;
  private final Tally tally;
  private final Spares<Victims> scratch;
  private final Notices notices;
  private final MapSpec.@Nullable Listener listener;
  private final int listenerBytes;

  /** The hash of the page whose turn it is to give up entries. Threads may race for it. */
  private volatile long hand;

  /** An entry has had a deadline, so a sweep may make room at any time. */
  volatile boolean expires;

  Remover(Entries entries, Maps maps, MapSpec spec) {
    this.entries = entries;
    this.store = entries.store;
    this.index = entries.index;
    this.tally = entries.tally;
    this.scratch = maps.victims;
    this.notices = maps.notices;
    this.listener = spec.listener;
    this.listenerBytes = spec.listenerBytes;
    this.timer = new Timer(Timer.STEPS * SWEEP_NANOS, this::sweep);
  }

  /** After an entry with a deadline has been written. */
  void watchDeadlines() {
    if (!expires) {
      expires = true;
    }
    timer.request();
  }

  void stop() {
    timer.stop();
  }

  boolean hasExpired(Page page, long slot) {
    long deadline = page.deadline(slot);
    return deadline != Page.NEVER && deadline <= entries.expiry.now();
  }

  boolean remove(long hash, long ref) {
    return remove(hash, ref, ASKED) != 0;
  }

  void removeExpired(long hash, long ref) {
    remove(hash, ref, EXPIRED);
  }

  /** Evicts the entry that a probe has found. */
  void evictFound(Probe probe) {
    remove(probe.hash, probe.found, EVICTED);
  }

  public void clear() {
    removeAll(Long.MAX_VALUE, CLEARED);
  }

  /**
   * Removes expired entries, until about so many bytes are free. Returns whether there were any.
   */
  boolean expire(long bytes) {
    return expires && removeAll(bytes, EXPIRED) > 0;
  }

  private void sweep() {
    try {
      expire(Long.MAX_VALUE);
      long hash = 0;
      Page page;
      do {
        page = index.pageOf(hash);
      } while (page.soonest == Page.NEVER && (hash = page.end()) != 0);
      if (page.soonest != Page.NEVER) {
        timer.request();
      }
    } catch (Throwable e) {
      timer.request();
      if (store.isOpen()) {
        throw e;
      }
    }
  }

  /** All entries, or those that have expired. Returns their bytes. */
  private long removeAll(long bytes, int cause) {
    long now = cause == EXPIRED ? entries.expiry.now() : Page.NEVER;
    long freed = 0;
    try (Victims victims = scratch.take()) {
      for (long hash = 0; freed < bytes; ) {
        Page page = index.pageOf(hash);
        victims.count = 0;
        if (page.soonest <= now) {
          synchronized (page) {
            if (page.retired) {
              continue;
            }
            addDue(page, now, victims);
          }
        }
        freed += remove(victims, Long.MAX_VALUE, cause);
        if ((hash = page.end()) == 0) {
          break;
        }
      }
    }
    return freed;
  }

  /** The victims' deadlines still count as the page's soonest, in case they are not removed. */
  private static void addDue(Page page, long now, Victims victims) {
    long soonest = Page.NEVER;
    for (int at = 0, count = page.list(victims.slots); at < count; at++) {
      long slot = page.address + victims.slots[at];
      long deadline = page.deadline(slot);
      soonest = Math.min(soonest, deadline);
      if (deadline <= now) {
        victims.add(page, slot);
      }
    }
    page.soonest = soonest;
  }

  /** Frees at least so many bytes, if it has them. False if it has no entry, or does not evict. */
  boolean evict(long bytes) {
    Policy policy = entries.policy;
    boolean any = false;
    try (Victims victims = scratch.take()) {
      // The share of all hashes that has been passed with nothing found, in units of 2^-32.
      for (long freed = 0, empty = 0, hash = hand;
          policy != null && freed < Math.max(bytes, 1) && empty < 1L << 32; ) {
        Page page = index.pageOf(hash);
        hand = hash = page.end();
        int cause = choose(page, policy, victims);
        freed += remove(victims, Math.max(bytes - freed, BATCH_BYTES), cause);
        any |= victims.count > 0;
        empty = victims.count > 0 || page.retired ? 0 : empty + (1L << (32 - page.depth));
      }
    }
    return any;
  }

  /** What has expired goes first. Returns the cause. */
  private int choose(Page page, Policy policy, Victims victims) {
    long now = page.soonest == Page.NEVER ? 0 : entries.expiry.now();
    victims.count = 0;
    synchronized (page) {
      if (!page.retired && page.soonest <= now) {
        addDue(page, now, victims);
      }
      if (page.retired || page.count == 0 || victims.count > 0) {
        return EXPIRED;
      }
      policy.choose(page, victims);
      return EVICTED;
    }
  }

  private long remove(Victims victims, long bytes, int cause) {
    long freed = 0;
    victims.touched = store.prefetch(victims.refs, victims.count, victims.addresses);
    for (int at = 0; at < victims.count && freed < bytes; at++) {
      freed += remove(victims.hashes[at], victims.refs[at], cause);
    }
    return freed;
  }

  /** Returns the record's size, or 0 if the entry has changed meanwhile. */
  private int remove(long hash, long ref, int cause) {
    byte[] record = listener == null || cause < EVICTED ? null : copyForListener(ref);
    boolean unlinked = false;
    boolean sparse = false;
    int size;
    try {
      while (!unlinked) {
        Page page = index.pageOf(hash);
        synchronized (page) {
          if (page.retired) {
            continue;
          }
          long slot = page.slotOf(hash, ref);
          int successor = slot == 0 && cause == CLEARED ? page.find(hash, 0) : -1;
          if (successor >= 0) { // it may have been computed from the value that was to go
            slot = page.slotAt(hash, successor);
            ref = page.ref(slot);
          }
          if (slot == 0 || (cause == EXPIRED && !hasExpired(page, slot))) {
            break;
          }
          page.unlink(slot);
          unlinked = true;
          page.vacate(slot, hash);
          sparse = index.noteIfSparse(page);
          if (cause == EVICTED) {
            Policy.remember(page, hash);
          }
        }
      }
    } finally {
      if (unlinked) {
        try {
          tally.entries.decrement();
        } catch (VirtualMachineError e) {
          synchronized (tally) {
            tally.uncounted--;
          }
        }
      }
      size = unlinked ? store.free(ref) : 0;
    }
    if (sparse) {
      store.watch();
    }
    if (unlinked && cause >= EVICTED) {
      (cause == EXPIRED ? tally.expiries : tally.evictions).increment();
      tally.removedBytes.add(size);
      MapSpec.Listener hearer = listener;
      if (hearer != null && record != null) {
        int valueStart = Probe.HEADER + Probe.keySizeOf(record);
        notices.deliver(() -> hearer.removed(record, valueStart, cause == EXPIRED));
      }
    }
    return size;
  }

  /** Null if it is gone, and then its entry is too. */
  private byte @Nullable [] copyForListener(long ref) {
    int size = store.read(ref, 0, null, 0, 0);
    byte[] record = new byte[Math.max(0, Math.min(size, listenerBytes))];
    return store.read(ref, 0, record, 0, record.length) == Store.GONE ? null : record;
  }
}
