package io.github.slub4j.internal.pure.api;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.cache.Node;
import io.github.slub4j.internal.pure.options.Options;
import io.github.slub4j.internal.pure.slab.Slab;
import java.nio.charset.StandardCharsets;

/** What the harness needs of the Java engine beyond {@link HeapEngine}. For one thread only. */
public final class Insides {
  /** Where an object lies, and how its slab stands. A slab is known by its first address. */
  public record Place(long slab, int index, int node, String state, int inUse) {}

  private Insides() {}

  /** Null for a block that has pages of its own. */
  public static Place place(JavaHeap engine, long object) {
    Slab slab = Slab.at(engine.heap.resources.space, object);
    return slab == null
        ? null
        : new Place(
            slab.first, slab.indexOf(object), Node.of(slab).number, slab.state.name(), slab.inUse);
  }

  /** One step of decay, for heaps made with {@code decay=off}. */
  public static void decay(JavaHeap engine) {
    engine.decay.step();
  }

  /** What the parser makes of a text: the values, or the complaint. */
  public static String readOptions(String text) {
    try {
      Options read = new Options(text);
      return Text.format(
          "limit %d, decay %d, budget %d, sheaves %b, numa %s, slabinfo %b, letters %d, of size-64 %d, of é %d, fail %d, seed %d, sample %d, leaks %b, shuffle %b, fast %b, profile %d, profile-every %d",
          read.limit,
          read.decay,
          read.budget,
          read.sheaves,
          read.numa,
          read.slabinfo,
          read.debug.any(),
          read.debug.of("size-64"),
          read.debug.of("é"),
          read.fail,
          read.seed,
          read.sample,
          read.leaks,
          read.shuffle,
          read.fast,
          read.profile.getBytes(StandardCharsets.UTF_8).length,
          read.profileEvery);
    } catch (IllegalArgumentException bad) {
      return bad.getMessage();
    }
  }
}
