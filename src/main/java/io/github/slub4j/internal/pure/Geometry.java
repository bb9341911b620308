package io.github.slub4j.internal.pure;

/**
 * How one cache cuts its slabs.
 *
 * @param size the bytes of an object that its user may touch
 * @param stride from one object to the next
 * @param linkOffset where a free object's link lies, or {@link #OFF_SLAB}
 * @param keepsState whether free objects keep their contents, so that links lie outside them
 */
record Geometry(
    int size, int stride, long align, int slabBytes, int linkOffset, boolean keepsState) {
  /** The links are in a table of their own, so that large objects pack exactly. */
  static final int OFF_SLAB = -1;

  /** A slab should hold this many bytes of objects, but need not hold more than so many objects. */
  private static final long ENOUGH_BYTES = 32 * Sizes.KIB;

  private static final long ENOUGH_OBJECTS = 256;

  /** The limit is the least that applies to the cache. */
  static Geometry of(long size, long wantedAlign, boolean keepsState, long limit) {
    long align = Math.max(wantedAlign, Long.BYTES);
    if (keepsState && size < Sizes.PAGE / 8) {
      int usable = (int) Sizes.alignUp(size, Long.BYTES);
      int stride = (int) Sizes.alignUp(usable + Long.BYTES, align);
      return new Geometry(usable, stride, align, slabBytes(stride, limit), usable, true);
    }
    int stride = (int) Sizes.alignUp(size, align);
    int linkOffset = keepsState ? OFF_SLAB : 0;
    return new Geometry(stride, stride, align, slabBytes(stride, limit), linkOffset, keepsState);
  }

  /** The smallest slab that holds enough objects and wastes at most 1/16, failing that 1/8. */
  private static int slabBytes(long stride, long limit) {
    // Under a small limit, a few slabs must still fit.
    long wish = limit < Sizes.MIB ? limit / 8 : Long.MAX_VALUE;
    long objects = Sizes.clamp(Math.min(wish, ENOUGH_BYTES) / stride, 1, ENOUGH_OBJECTS);
    long least = Sizes.alignUp(objects * stride, Sizes.PAGE);
    long most = Sizes.clamp(wish, least, 4 * least);
    for (int share : new int[] {16, 8}) {
      for (long bytes = least; bytes <= most; bytes += Sizes.PAGE) {
        if (bytes % stride <= bytes / share) {
          return (int) bytes;
        }
      }
    }
    return (int) least;
  }

  int capacity() {
    return slabBytes / stride;
  }

  /** Where a cache's nth slab starts its objects: the leftover spreads them over cache sets. */
  long colour(long nth) {
    long step = Math.max(align, Sizes.CACHE_LINE);
    return nth % (slabBytes % stride / step + 1) * step;
  }
}
