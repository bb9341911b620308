package io.github.slub4j.internal.pure.base;

import java.nio.charset.StandardCharsets;
import java.util.Locale;

/** Users' text in messages and tables, escaped as the C core does it. */
public final class Text {
  private Text() {}

  public static String quoted(String words) {
    StringBuilder text = new StringBuilder("\"");
    for (int i = 0; i < words.length(); i++) {
      char letter = words.charAt(i);
      append(text, letter, letter == '"');
    }
    return text.append('"').toString();
  }

  /** As one word of ASCII, which cannot pass for a comment. */
  public static String word(String words) {
    StringBuilder text = new StringBuilder();
    for (byte signed : words.getBytes(StandardCharsets.UTF_8)) {
      char letter = (char) (signed & 0xff);
      append(text, letter, letter == ' ' || letter > 0x7f || (letter == '#' && text.isEmpty()));
    }
    return text.toString();
  }

  public static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  private static void append(StringBuilder text, char letter, boolean special) {
    if (special || letter < ' ' || letter == 0x7f || letter == '\\') {
      text.append(format("\\x%02x", (int) letter));
    } else {
      text.append(letter);
    }
  }
}
