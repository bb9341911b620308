package io.github.slub4j.internal.pure.check;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.pure.base.Text;

/** Explains damage to a cache that has no debug letters, in the C core's words. */
public final class Fault {
  private Fault() {}

  public static HeapCorruptionException damage(String quotedName, long object) {
    return new HeapCorruptionException(
        Text.format(
            "The free object %#x of cache %s was overwritten: by a use after free, an overrun or a"
                + " double free. Its slab is set aside. Run with SLUB_OPTIONS=debug=FZPU to find"
                + " the culprit.",
            object, quotedName));
  }
}
