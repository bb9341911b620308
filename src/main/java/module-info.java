/** Off-heap memory from a SLUB allocator. Start at {@link io.github.slub4j.SlabAllocator}. */
module io.github.slub4j {
  requires static com.sun.jna;
  requires static org.jspecify;

  exports io.github.slub4j;
  exports io.github.slub4j.jna;
}
