package io.github.slub4j.bench.driver;

/**
 * A table of objects from one allocator, whether that names them by address or by a Java object. A
 * JVM measures one contestant, so every call through this interface is inlined.
 */
interface Table {
  /** Allocates at least 8 bytes, and writes the stamp into the first 8. */
  void create(int entry, int size, long stamp);

  /** Writes one byte. */
  void touch(int entry, int offset);

  /** Changes the size and keeps the contents. */
  void resize(int entry, int size);

  /** Frees the object, and returns the stamp that it held. */
  long destroy(int entry);
}
