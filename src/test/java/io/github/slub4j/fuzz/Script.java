package io.github.slub4j.fuzz;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Operations on a heap, and texts for the option parser. Any operation is valid after any other, so
 * a script still runs when some are removed.
 */
record Script(List<Operation> operations, List<String> optionTexts) {
  static final String HEADER = "slub4j-script 3";

  /** Version 2 lacks "free-again" and "fast", and version 1 "relocate" and "store" too. */
  static final List<String> READ_HEADERS = List.of("slub4j-script 1", "slub4j-script 2", HEADER);

  static final int CACHES = 6;
  static final int LONGEST = 512;

  /** Most faults show with a few small objects, and a large script takes far longer. */
  private static final int LARGE_ODDS = 64;

  private static final int SEEDED_BYTES = 1600;
  private static final List<String> OPTION_NAMES =
      List.of(
          "limit",
          "decay",
          "budget",
          "numa",
          "cpu",
          "huge",
          "sheaves",
          "Slabinfo",
          "debug",
          "debug",
          "fail",
          "seed",
          "sample",
          "leaks",
          "shuffle",
          "checks");
  private static final List<String> OPTION_PIECES =
      List.of(
          "off",
          "on",
          "0",
          "1",
          "64",
          ".",
          "1.5",
          "m",
          "GiB",
          "Mi",
          "'",
          "t",
          "ms",
          "s",
          "strict",
          "locked",
          "fast",
          "Full",
          ",",
          ";",
          " ",
          " ",
          "\t",
          "\r\n",
          "=",
          "\"",
          "\033",
          "é",
          "8388607",
          "99999999999",
          "FZ",
          "p",
          "%",
          "size-*",
          "-",
          "limit");

  static Script ofSeed(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] bytes = new byte[SEEDED_BYTES];
    random.nextBytes(bytes);
    List<String> texts = Stream.generate(() -> optionText(random)).limit(10).toList();
    return new Script(ofBytes(bytes).operations, texts);
  }

  private static String optionText(SplittableRandom random) {
    StringBuilder text = new StringBuilder();
    for (int items = 1 + random.nextInt(2); items > 0; items--) {
      text.append(OPTION_NAMES.get(random.nextInt(OPTION_NAMES.size()))).append('=');
      for (int pieces = 1 + random.nextInt(3); pieces > 0; pieces--) {
        text.append(OPTION_PIECES.get(random.nextInt(OPTION_PIECES.size())));
      }
      text.append(random.nextBoolean() ? " " : ",");
    }
    return text.toString();
  }

  /** A fuzzer's input. */
  static Script ofBytes(byte[] bytes) {
    ByteBuffer input = ByteBuffer.wrap(bytes);
    List<Operation> operations = new ArrayList<>();
    boolean small = next(input) % LARGE_ODDS != 0;
    while (input.hasRemaining() && operations.size() < LONGEST) {
      Verb verb = operations.isEmpty() ? Verb.HEAP : Verb.decode(next(input));
      Map<String, Integer> arguments = new HashMap<>();
      for (Parameter parameter : verb.parameters) {
        arguments.put(parameter.name(), parameter.decode(next(input), next(input), small));
      }
      operations.add(new Operation(verb, arguments));
    }
    return new Script(operations, List.of());
  }

  private static int next(ByteBuffer input) {
    return input.hasRemaining() ? input.get() & 0xff : 0;
  }

  /** A fuzzer's input as a text for the option parser, which in C ends at a NUL. */
  static Script ofOptionBytes(byte[] bytes) {
    return new Script(
        List.of(), List.of(new String(bytes, StandardCharsets.UTF_8).split("\0", -1)[0]));
  }

  @Override
  public String toString() {
    return Stream.of(
            Stream.of(HEADER),
            optionTexts.stream().map(text -> "options " + Escapes.escape(text)),
            operations.stream().map(Operation::toString))
        .flatMap(lines -> lines)
        .collect(Collectors.joining("\n", "", "\n"));
  }
}
