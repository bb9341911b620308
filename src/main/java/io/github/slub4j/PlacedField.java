package io.github.slub4j;

/**
 * A record, because the JIT compiler folds the components of a constant record and not the final
 * fields of a class.
 *
 * @param key the {@link RecordLayout}'s key
 * @param width the bytes in one element
 */
record PlacedField<V>(String name, int offset, int length, int key, int width) implements Field<V> {
  @Override
  public String toString() {
    return "Field[" + name + " at " + offset + "]";
  }
}
