package io.github.slub4j.internal.pure.check;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.page.Reservation;
import io.github.slub4j.internal.pure.page.Run;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Reports;
import org.jspecify.annotations.Nullable;

/** Explains a bad address, in the C core's words. */
public final class BadAddress {
  private static final String USE_THE_START = " Use the address that was allocated.";

  private record Diagnosis(boolean isDoubleFree, String text) {}

  private final Resources resources;
  private final Heap heap;

  public BadAddress(Heap heap) {
    this.resources = heap.resources;
    this.heap = heap;
  }

  /** For an address at which no live object of the cache starts; or with null, no block. */
  public RuntimeException explain(@Nullable Alias alias, String action, long address) {
    String to = alias == null ? "" : " to cache " + Text.quoted(alias.spec.name());
    String start = Text.format("Cannot %s %#x%s: ", action, address, to);
    Slab slab = Slab.at(resources.space, address);
    Diagnosis diagnosis =
        slab == null ? resources.lock.call(() -> inPages(address)) : inSlab(alias, slab, address);
    String message = start + diagnosis.text;
    if (slab != null && Cache.of(slab).isChecked()) {
      message += Checked.owners(slab, address);
    }
    if ((resources.options.debug.any() & Letter.OWNERS) != 0) {
      message += Reports.found(Reports.Track.capture(resources.machine.cpu()));
    }
    return diagnosis.isDoubleFree
        ? new HeapCorruptionException(message)
        : new IllegalArgumentException(message);
  }

  private Diagnosis inPages(long address) {
    Reservation reservation = resources.space.reservationAt(address);
    Run run = reservation == null ? null : reservation.pages.around(address);
    if (run != null && run.state == Run.State.BLOCK) {
      return run.base == address
          ? misuse(
              "it is a block of %d bytes, not from a cache. Free it through the heap.", run.size)
          : misuse(
              "the address is %d bytes inside the block at %#x." + USE_THE_START,
              address - run.base,
              run.base);
    }
    if (reservation == null || address >= reservation.reached || address % Long.BYTES != 0) {
      return misuse("the address is not from this heap. Give it back to whatever allocated it.");
    }
    return new Diagnosis(
        true,
        "it is free already, and so are its pages (double free). Free each object once,"
            + " and none after its cache is closed.");
  }

  private Diagnosis inSlab(@Nullable Alias alias, Slab slab, long address) {
    Cache owner = Cache.of(slab);
    if (alias == null ? !owner.isSizeClass : alias.cache != owner) {
      return misuse(
          "it belongs to cache %s. Free it through %s.",
          heap.quotedName(owner), owner.isSizeClass ? "the heap" : "that cache");
    }
    if (slab.indexOf(address) != Slab.NONE) {
      return new Diagnosis(
          true,
          "it is free already (double free). Free each object once, and do not use it" + " after.");
    }
    if (address < slab.first || address >= slab.address(slab.capacity)) {
      return misuse("the address is inside the padding of a slab." + USE_THE_START);
    }
    long within = (address - slab.first) % owner.geometry.stride();
    return misuse(
        "the address is %d bytes inside the object at %#x." + USE_THE_START,
        within,
        address - within);
  }

  private static Diagnosis misuse(String pattern, Object... values) {
    return new Diagnosis(false, Text.format(pattern, values));
  }
}
