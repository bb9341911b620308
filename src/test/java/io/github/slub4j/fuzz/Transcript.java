package io.github.slub4j.fuzz;

import java.util.regex.Pattern;

/**
 * Calls and the Java engine's answers, in the form that {@code follow.c} reads. An answer's line
 * starts with "= ". The calls that a callback makes come between its answer and a "return".
 */
final class Transcript {
  private static final Pattern ADDRESS = Pattern.compile("0x[0-9a-f]+");

  /** Unless this is set, a digest stands for the counters after each operation. */
  final boolean inFull;

  private final StringBuilder text = new StringBuilder();
  private final boolean kept;

  /** One that is not kept stays empty. */
  Transcript(boolean kept, boolean inFull) {
    this.kept = kept;
    this.inFull = inFull;
  }

  void call(Object... words) {
    for (int i = 0; kept && i < words.length; i++) {
      text.append(words[i]).append(i + 1 < words.length ? ' ' : '\n');
    }
  }

  void answer(Object... words) {
    text.append(kept ? "= " : "");
    call(words);
  }

  /** An answer of any text. Addresses are each engine's own, so they are left out. */
  void answerText(String message) {
    if (kept) {
      answer(Escapes.escape(ADDRESS.matcher(message).replaceAll("0x")));
    }
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
