package io.github.slub4j.internal.pure;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.report.Reports;
import org.jspecify.annotations.Nullable;

/** Explains a bad address, in the C core's words. */
final class Faults {
  private static final String USE_THE_START = " Use the address that was allocated.";

  private record Diagnosis(boolean isDoubleFree, String text) {}

  private final Resources resources;
  private final Registry registry;

  Faults(Resources resources, Registry registry) {
    this.resources = resources;
    this.registry = registry;
  }

  static HeapCorruptionException damage(String quotedName, long object) {
    return new HeapCorruptionException(
        Text.format(
            "The free object %#x of cache %s was overwritten: by a use after free, an overrun or a"
                + " double free. Its slab is set aside. Run with SLUB_OPTIONS=debug=FZPU to find"
                + " the culprit.",
            object, quotedName));
  }

  /** For an address at which no live object of the cache starts; or with null, no block. */
  RuntimeException badAddress(@Nullable JavaCache alias, String action, long address) {
    String to = alias == null ? "" : " to cache " + Text.quoted(alias.spec.name());
    String start = Text.format("Cannot %s %#x%s: ", action, address, to);
    Slab slab = resources.space.slabAt(address);
    Diagnosis diagnosis = slab == null ? inPages(address) : inSlab(alias, slab, address);
    String message = start + diagnosis.text;
    if (slab != null && slab.cache.checker != null) {
      message += slab.cache.checker.owners(slab, address);
    }
    if ((resources.options.debug.any() & Letters.OWNERS) != 0) {
      message += Reports.found(Reports.Track.capture(resources.machine.cpu()));
    }
    return diagnosis.isDoubleFree
        ? new HeapCorruptionException(message)
        : new IllegalArgumentException(message);
  }

  private Diagnosis inPages(long address) {
    synchronized (resources.pageSource) {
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
  }

  private Diagnosis inSlab(@Nullable JavaCache alias, Slab slab, long address) {
    Cache owner = slab.cache;
    if (alias == null ? !owner.isSizeClass : alias.cache != owner) {
      return misuse(
          "it belongs to cache %s. Free it through %s.",
          registry.quotedName(owner), owner.isSizeClass ? "the heap" : "that cache");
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
