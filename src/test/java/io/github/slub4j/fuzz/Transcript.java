package io.github.slub4j.fuzz;

import java.util.regex.Pattern;

/**
 * Calls and the Java engine's answers, in the form that {@code follow.c} reads. An answer's line
 * starts with "= ". The calls that a callback makes come between its answer and a "return".
 */
final class Transcript {
  private static final Pattern ADDRESS = Pattern.compile("0x[0-9a-f]+");

  private final StringBuilder text = new StringBuilder();

  void call(Object... words) {
    for (int i = 0; i < words.length; i++) {
      text.append(words[i]).append(i + 1 < words.length ? ' ' : '\n');
    }
  }

  void answer(Object... words) {
    text.append("= ");
    call(words);
  }

  /** An answer of any text. Addresses are each engine's own, so they are left out. */
  void answerText(String message) {
    answer(Escapes.escape(ADDRESS.matcher(message).replaceAll("0x")));
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
