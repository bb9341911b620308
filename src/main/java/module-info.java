/** Off-heap memory from a SLUB allocator. Start at {@link io.github.slub4j.SlabAllocator}. */
@SuppressWarnings("requires-automatic") // Micrometer names its module in its manifest.
module io.github.slub4j {
  requires static com.github.benmanes.caffeine;
  requires static com.sun.jna;
  requires static io.netty.buffer;
  requires static io.netty.common;
  requires static java.management;
  requires static jdk.jfr;
  requires static micrometer.core;
  requires static org.apache.arrow.memory.core;
  requires static org.jspecify;

  exports io.github.slub4j;
  exports io.github.slub4j.arrow;
  exports io.github.slub4j.caffeine;
  exports io.github.slub4j.jmx;
  exports io.github.slub4j.jna;
  exports io.github.slub4j.micrometer;
  exports io.github.slub4j.netty;
}
