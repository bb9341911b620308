package io.github.slub4j.internal.pure;

import io.github.slub4j.HeapCorruptionException;
import org.jspecify.annotations.Nullable;

/** Explains a bad address, in the C core's words. */
final class Faults {
  private static final String USE_THE_START = " Use the address that was allocated.";

  private final Host host;
  private final Registry registry;

  Faults(Host host, Registry registry) {
    this.host = host;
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
    Slab slab = host.space.slabAt(address);
    return slab == null ? inPages(start, address) : inSlab(start, alias, slab, address);
  }

  private RuntimeException inPages(String start, long address) {
    synchronized (host.supply) {
      Reservation reservation = host.space.reservationAt(address);
      Run run = reservation == null ? null : reservation.pages.around(address);
      if (run != null && run.state == Run.State.BLOCK) {
        return run.base == address
            ? misuse(
                start,
                "it is a block of %d bytes, not from a cache. Free it through the heap.",
                run.size)
            : misuse(
                start,
                "the address is %d bytes inside the block at %#x." + USE_THE_START,
                address - run.base,
                run.base);
      }
      if (reservation == null || address >= reservation.reached || address % Long.BYTES != 0) {
        return misuse(
            start, "the address is not from this heap. Give it back to whatever allocated it.");
      }
      return new HeapCorruptionException(
          start
              + "it is free already, and so are its pages (double free). Free each object once,"
              + " and none after its cache is closed.");
    }
  }

  private RuntimeException inSlab(
      String start, @Nullable JavaCache alias, Slab slab, long address) {
    Cache owner = slab.cache;
    if (alias == null ? !owner.isSizeClass : alias.cache != owner) {
      return misuse(
          start,
          "it belongs to cache %s. Free it through %s.",
          registry.quotedName(owner),
          owner.isSizeClass ? "the heap" : "that cache");
    }
    if (slab.slotOf(address) != Slab.NONE) {
      return new HeapCorruptionException(
          start
              + "it is free already (double free). Free each object once, and do not use it"
              + " after.");
    }
    if (address < slab.first || address >= slab.address(slab.capacity)) {
      return misuse(start, "the address is inside the padding of a slab." + USE_THE_START);
    }
    long within = (address - slab.first) % owner.geometry.stride();
    return misuse(
        start,
        "the address is %d bytes inside the object at %#x." + USE_THE_START,
        within,
        address - within);
  }

  private static IllegalArgumentException misuse(String start, String pattern, Object... values) {
    return new IllegalArgumentException(start + Text.format(pattern, values));
  }
}
