package io.github.slub4j.internal.map;

import io.github.slub4j.Codec;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.store.Owner;
import io.github.slub4j.internal.store.Refusal;
import io.github.slub4j.internal.store.Store;
import io.github.slub4j.internal.store.Trade;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import org.jspecify.annotations.Nullable;

/**
 * A map from bytes to bytes. A record never changes: a write stores a new one, and then puts its
 * reference in the key's slot, if that still has the <em>expected</em> one. So a caller reads,
 * thinks with no lock held, and writes; and if another thread was first, it begins again.
 */
public final class Entries implements Owner {
  /** Expected of a key that must have no entry. */
  public static final long ABSENT = 0;

  /** Expected of a key that may have any entry, or none. */
  public static final long ANY = 1;

  /** What a write gives, besides a {@link Refusal}. */
  public static final long WRITTEN = -1;

  public static final long NOT_AS_EXPECTED = -2;

  // What one try to link a record may give too.
  private static final long NO_SLOT = -3;
  private static final long AGAIN = -4;

  public final Store store;
  public final Tally tally = new Tally();
  public final Loads loads;
  public final Remover remover;
  public final Room room;

  final Index index;
  final Expiry expiry;

  /** Null unless it evicts. */
  final @Nullable Policy policy;

  private final Maps maps;
  private final SipHash hasher;
  private final long mostEntries;

  Entries(Maps maps, Store store, MapSpec spec) {
    this.maps = maps;
    this.store = store;
    this.hasher = spec.hasher != null ? spec.hasher : SipHash.withNewSecret();
    this.mostEntries = spec.mostEntries;
    this.index = new Index(store, maps.victims);
    this.expiry = new Expiry(spec);
    this.policy = spec.evicts ? new Policy() : null;
    this.loads = new Loads(store, tally);
    this.remover = new Remover(this, maps, spec);
    this.room = new Room(this, maps);
  }

  public boolean evicts() {
    return policy != null;
  }

  public boolean isAtMostEntries() {
    return tally.entries() >= mostEntries;
  }

  /** The lifetime of an entry that is given none of its own. */
  public long lifetime() {
    return expiry.afterWrite;
  }

  /** The caller closes it. */
  public Probe probe() {
    return maps.probes.take();
  }

  public <K> void setKey(Probe probe, Codec<K> codec, K key) {
    probe.setKey(codec, key, hasher);
  }

  /**
   * A number as the key, with the hash of another. If the two differ, a write of a new entry gives
   * NOT_AS_EXPECTED where another has that hash.
   */
  public void setKey(Probe probe, long number, long hashed) {
    probe.setKey(number, hashed, hasher);
  }

  /** For {@link Loads}. */
  public Object keyOf(Probe probe) {
    return probe.copyOfKey();
  }

  /** Whether the key has an entry. Finding it may count as a use, for eviction and expiry. */
  public boolean find(Probe probe, boolean withValue, boolean isUse) {
    probe.prepareToRead();
    while (true) {
      Page page = index.pageOf(probe.hash);
      long slot = search(page, probe, withValue);
      long deadline = slot > 0 ? page.deadline(slot) : Page.NEVER;
      // The deadline may be that of a later entry in the slot.
      if (slot == AGAIN || (slot != 0 && page.ref(slot) != probe.found) || page.isRetired()) {
        continue;
      }
      if (slot == 0) {
        return false;
      }
      long now = deadline == Page.NEVER ? 0 : expiry.now();
      if (now >= deadline) {
        remover.removeExpired(probe.hash, probe.found);
        continue;
      }
      if (isUse) {
        use(page, slot, probe.hash, probe.found, now);
      }
      return true;
    }
  }

  /** The key's slot, or 0. AGAIN if a record has gone meanwhile, which the monitor rules out. */
  private long search(Page page, Probe probe, boolean withValue) {
    for (int position = -1; (position = page.find(probe.hash, position + 1)) >= 0; ) {
      long slot = page.slotAt(probe.hash, position);
      probe.found = page.ref(slot);
      if (!probe.readHead(store, probe.found, withValue)) {
        return AGAIN;
      }
      if (probe.headHasKey()) {
        return slot;
      }
    }
    probe.found = ABSENT;
    return 0;
  }

  private void use(Page page, long slot, long hash, long ref, long now) {
    Policy evictor = policy;
    if ((evictor == null || !evictor.isOutdated(page.mark(slot)))
        && !expiry.isOutdated(page, slot, now)) {
      return;
    }
    for (Page current = page; ; current = index.pageOf(hash)) {
      synchronized (current) {
        if (!current.retired) {
          long place = current == page && page.ref(slot) == ref ? slot : current.slotOf(hash, ref);
          if (place != 0) {
            expiry.use(current, place, now);
            if (evictor != null) {
              evictor.use(current, place);
            }
          }
          return;
        }
      }
    }
  }

  /** The key's value, or null. */
  public <V> @Nullable V read(Probe probe, Codec<V> codec, boolean isUse) {
    V value = null;
    while (value == null && find(probe, true, isUse)) {
      value = probe.decodeFound(store, codec);
    }
    return value;
  }

  /** Copies the key's value if it fits. Returns its size, or -1 for none. */
  public int copy(Probe probe, Object target, int offset, int most) {
    boolean found;
    do {
      found = find(probe, true, true);
    } while (found && probe.foundSize() <= most && !probe.copyFound(store, target, offset));
    return found ? probe.foundSize() : -1;
  }

  /** The same, and moves the buffer's position past a value that is copied. */
  public int copy(Probe probe, ByteBuffer target) {
    if (target.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    int size = copy(probe, target, target.position(), target.remaining());
    target.position(target.position() + (size > target.remaining() ? 0 : Math.max(0, size)));
    return size;
  }

  /**
   * Gives the key the probe's value, making room if need be. Returns WRITTEN, NOT_AS_EXPECTED, or 0
   * if it is refused and need not succeed. If a turn is given, it must not be outdated.
   */
  public long write(
      Probe probe, long expected, long lifetime, Loads.@Nullable Turn turn, boolean mustSucceed) {
    if (probe.keySize() > Probe.LARGEST_KEY || probe.recordSize() > Probe.LARGEST_RECORD) {
      return refuseSize(probe, mustSucceed);
    }
    probe.prepareToRead();
    long result = tryWrite(probe, expected, lifetime, turn, policy == null);
    return result < 0
        ? result
        : room.retry(
            probe, result, mustSucceed, () -> tryWrite(probe, expected, lifetime, turn, true));
  }

  private long refuseSize(Probe probe, boolean mustSucceed) {
    store.checkOpen();
    if (!mustSucceed) {
      return 0;
    }
    throw new IllegalArgumentException(
        "Map "
            + Errors.quote(store.name)
            + (probe.keySize() > Probe.LARGEST_KEY
                ? " takes keys of up to 65535 bytes, not "
                    + probe.keySize()
                    + ". Use a digest of so long a key."
                : " takes entries of just under 2 GiB, not "
                    + probe.recordSize()
                    + " bytes. Split the value."));
  }

  /** All or nothing: after a refusal it holds no memory, which others might be waiting for. */
  private long tryWrite(
      Probe probe, long expected, long lifetime, Loads.@Nullable Turn turn, boolean otherSlots) {
    long ref = store.put(probe, 0, (int) probe.recordSize(), otherSlots);
    if (ref >= 0) {
      return ref; // a refusal
    }
    probe.unowned = ref;
    long result;
    try {
      long now = expiry.nowFor(lifetime);
      result =
          link(probe, expected, expiry.deadline(now, lifetime), expiry.latest(now, lifetime), turn);
    } finally {
      if (probe.unowned != 0) {
        store.free(probe.unowned);
      }
    }
    if (result == WRITTEN) {
      tally.puts.increment();
    } else if (Refusal.is(result)) {
      store.compact(); // for the pieces that the record had got
    }
    return result;
  }

  private long link(
      Probe probe, long expected, long deadline, long latest, Loads.@Nullable Turn turn) {
    while (true) {
      Page page = index.pageOf(probe.hash);
      long result;
      if (turn == null) {
        result = linkIn(page, probe, expected, deadline, latest);
      } else {
        synchronized (turn) {
          result =
              turn.outdated ? NOT_AS_EXPECTED : linkIn(page, probe, expected, deadline, latest);
        }
      }
      if (result == AGAIN) {
        find(probe, false, false); // which removes an entry that has expired
        continue;
      }
      if (result == WRITTEN && deadline != Page.NEVER) {
        remover.watchDeadlines();
      }
      if (result != NO_SLOT) {
        return result;
      }
      result = index.grow(page, Page.slotBytesFor(deadline, latest));
      if (Refusal.is(result)) {
        return result;
      }
    }
  }

  /** Leaves in {@code unowned} the record that is replaced, if it writes. */
  private long linkIn(Page page, Probe probe, long expected, long deadline, long latest) {
    long ref = probe.unowned;
    Policy evictor = policy;
    synchronized (page) {
      if (page.retired) {
        return AGAIN;
      }
      long slot = expected < 0 ? page.slotOf(probe.hash, expected) : search(page, probe, false);
      if (slot == AGAIN || (slot != 0 && remover.hasExpired(page, slot))) {
        return AGAIN;
      }
      if (expected != ANY && (slot == 0) != (expected == ABSENT)) {
        return NOT_AS_EXPECTED;
      }
      if (page.slotBytes < Page.slotBytesFor(deadline, latest)) {
        return NO_SLOT;
      }
      if (slot != 0) {
        long old = page.ref(slot);
        if (evictor != null) {
          evictor.use(page, slot);
        }
        page.replace(slot, ref, deadline, latest);
        probe.unowned = old;
        return WRITTEN;
      }
      if (probe.wantsOwnHash && page.find(probe.hash, 0) >= 0) {
        return NOT_AS_EXPECTED;
      }
      if (page.estimate() >= mostEntries / 2 && isAtMostEntries()) {
        return Refusal.AT_LIMIT;
      }
      if (!page.hasRoom()
          || !page.add(
              ref,
              probe.hash,
              evictor == null ? 0 : evictor.admit(page, probe.hash),
              deadline,
              latest)) {
        return NO_SLOT;
      }
      probe.unowned = 0;
    }
    try {
      tally.entries.increment();
    } catch (VirtualMachineError e) {
      synchronized (tally) {
        tally.uncounted++;
      }
    }
    return WRITTEN;
  }

  /** Removes the entry that was found. False if the key has another by now, or none. */
  public boolean removeFound(Probe probe) {
    return remover.remove(probe.hash, probe.found);
  }

  /** Returns whether the key had an entry. */
  public boolean remove(Probe probe) {
    while (find(probe, false, false)) {
      if (removeFound(probe)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public boolean hasSurplus() {
    return index.hasSparsePages();
  }

  @Override
  public void shrink(Trade trade) {
    index.shrink(trade);
  }

  @Override
  public void release(Trade trade) {
    tally.closed = true;
    maps.forget(this);
    remover.stop();
    loads.wakeAll();
    index.release(trade);
  }
}
