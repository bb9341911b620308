package io.github.slub4j.fuzz;

import static io.github.slub4j.fuzz.Parameter.ALIGN;
import static io.github.slub4j.fuzz.Parameter.CACHE;
import static io.github.slub4j.fuzz.Parameter.COUNT;
import static io.github.slub4j.fuzz.Parameter.INDEX;
import static io.github.slub4j.fuzz.Parameter.NODE;
import static io.github.slub4j.fuzz.Parameter.SIZE;
import static io.github.slub4j.fuzz.Parameter.even;
import static io.github.slub4j.fuzz.Parameter.optional;
import static io.github.slub4j.fuzz.Parameter.small;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;

/** The operations of a script, as in the C model's {@code script.c}. */
@SuppressWarnings("ImmutableEnumChecker")
enum Verb {
  HEAP(
      0,
      even("simulated-cpus", 8),
      even("nodes", 3),
      optional("node-mib", 16),
      optional("limit-64k", 512),
      optional("budget-4k", 1024),
      even("sheaves", 3),
      even("strict", 1),
      even("debug", 7),
      even("fast", 1)),
  CREATE(5, CACHE, SIZE, ALIGN, even("kind", 7), NODE, optional("limit-4k", 512)),
  DESTROY(1, CACHE, even("two-steps", 1)),
  TAKE(12, CACHE, COUNT, even("way", 3), NODE),
  ALLOC(8, SIZE, COUNT, even("way", 5), NODE, ALIGN),
  REALLOC(4, INDEX, SIZE),
  FREE(12, INDEX, COUNT, even("way", 2), even("step", 3)),
  MISUSE(2, INDEX, even("way", 6)),
  MOVE(3, even("cpu", 9)),
  SHRINK(1, CACHE),
  TRIM(1),
  DECAY(3, even("steps", 5)),
  FAIL_OS(1, even("after", 7), small("calls", 32)),
  FAIL_CONSTRUCTOR(1, small("after", 64)),
  CHECK(2),
  RELOCATE(3, INDEX, COUNT),
  STORE(2, even("way", 7), SIZE, COUNT, INDEX),
  FREE_AGAIN(3, small("back", Ledger.MOST), small("count", 16), even("way", 4));

  private static final List<Verb> BY_WEIGHT =
      Arrays.stream(values()).flatMap(v -> Collections.nCopies(v.weight, v).stream()).toList();

  final List<Parameter> parameters;
  private final int weight;

  Verb(int weight, Parameter... parameters) {
    this.weight = weight;
    this.parameters = List.of(parameters);
  }

  static Verb decode(int randomByte) {
    return randomByte == 255 ? HEAP : BY_WEIGHT.get(randomByte % BY_WEIGHT.size());
  }

  String word() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
