package io.github.slub4j.bench.driver;

/** A way of using memory. The C driver has the same ones, virtual threads apart. */
abstract class Pattern {
  private static final int SIZES = 1024;

  private final int[] sizes = new int[SIZES];
  final int min;
  final int max;
  final int live;

  /** Whether every page of a new object is written to, or only its stamp. */
  final boolean touches;

  Pattern(Arguments arguments) {
    min = arguments.number("min");
    max = arguments.number("max");
    live = arguments.number("live");
    touches = !arguments.is("touch", "stamp");
    for (int i = 0; i < SIZES; i++) {
      sizes[i] = (int) Math.round(min * Math.pow((double) max / min, i / (SIZES - 1.0)));
    }
  }

  static Pattern of(Arguments arguments) {
    String name = arguments.text("pattern");
    return switch (name) {
      case "pair" -> new Patterns.Pair(arguments);
      case "batch" -> new Patterns.Batch(arguments);
      case "replace" -> new Patterns.Replace(arguments);
      case "grow" -> new Patterns.Grow(arguments);
      case "spawn" -> new Patterns.Spawn(arguments);
      case "virtual" -> new Patterns.Virtual(arguments);
      case "burst" -> new Patterns.Burst(arguments);
      case "handoff" -> new Handoff(arguments);
      case "replay" -> new Replay(arguments);
      default -> throw new IllegalArgumentException("There is no pattern " + name);
    };
  }

  /** Does about that many operations, and returns how many it did. */
  abstract int run(Worker worker, int operations) throws InterruptedException;

  /** Creates the live set. */
  void fill(Worker worker) {}

  int tableSize() {
    return live;
  }

  /** Whether all threads use one table. */
  boolean sharesTable() {
    return false;
  }

  /** A size from min to max, of which each power of two is equally likely. */
  final int size(long bits) {
    return sizes[(int) bits & (SIZES - 1)];
  }

  /** Fills a range of entries, and returns the next state of {@code seed}. */
  final long createAll(Worker worker, int first, int count, long seed) {
    long random = seed;
    for (int entry = first; entry < first + count; entry++) {
      random = Worker.next(random);
      worker.create(entry, size(random));
    }
    return random;
  }

  static void destroyAll(Worker worker, int first, int count) {
    for (int entry = first; entry < first + count; entry++) {
      worker.destroy(entry);
    }
  }
}
