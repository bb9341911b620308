package io.github.slub4j.fuzz;

import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Any text on one line of ASCII, with {@code \xNN} for the other bytes of its UTF-8. */
final class Escapes {
  private static final Pattern ESCAPE = Pattern.compile("\\\\x([0-9a-fA-F]{2})");

  private Escapes() {}

  /** Spaces at the ends are escaped too, since editors drop them. */
  static String escape(String text) {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < bytes.length; i++) {
      boolean inner = i > 0 && i < bytes.length - 1;
      if (bytes[i] >= (inner ? ' ' : '!') && bytes[i] < 0x7f && bytes[i] != '\\') {
        line.append((char) bytes[i]);
      } else {
        line.append("\\x").append(HexFormat.of().toHexDigits(bytes[i]));
      }
    }
    return line.toString();
  }

  static String unescape(String line) {
    String bytes = new String(line.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1);
    String plain =
        ESCAPE
            .matcher(bytes)
            .replaceAll(
                match ->
                    Matcher.quoteReplacement(
                        Character.toString(HexFormat.fromHexDigits(match.group(1)))));
    return new String(plain.getBytes(StandardCharsets.ISO_8859_1), StandardCharsets.UTF_8);
  }
}
