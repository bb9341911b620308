/** Off-heap memory from a SLUB allocator. Start at {@link io.github.slub4j.SlabAllocator}. */
module io.github.slub4j {
  requires static com.sun.jna;
  requires static io.netty.buffer;
  requires static io.netty.common;
  requires static org.apache.arrow.memory.core;
  requires static org.jspecify;

  exports io.github.slub4j;
  exports io.github.slub4j.arrow;
  exports io.github.slub4j.jna;
  exports io.github.slub4j.netty;
}
