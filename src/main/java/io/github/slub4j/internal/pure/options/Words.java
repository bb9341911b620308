package io.github.slub4j.internal.pure.options;

import io.github.slub4j.internal.pure.base.Text;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Reading the words of an option's text. Only ASCII has spaces and letter case. */
final class Words {
  static final String SPACES = " \t\r\n";
  static final String SEPARATORS = ",;" + SPACES;
  static final String ON = "on|true|yes|1";
  static final String OFF = "off|false|no|none";

  private static final int QUOTED_BYTES = 80;

  /** A value that its option does not take. */
  static final class BadValue extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Empty, or sentences that end in a space. */
    final String why;

    BadValue(String why) {
      this.why = why;
    }
  }

  private Words() {}

  static void require(boolean good) {
    if (!good) {
      throw new BadValue("");
    }
  }

  /** Whether a word is among choices like "a|b". */
  static boolean is(String word, String choices) {
    return Arrays.asList(choices.split("\\|", -1)).contains(lower(word));
  }

  static String lower(String word) {
    char[] letters = word.toCharArray();
    for (int i = 0; i < letters.length; i++) {
      letters[i] = letters[i] < 0x80 ? Character.toLowerCase(letters[i]) : letters[i];
    }
    return new String(letters);
  }

  /** Moves on from a position, to the first letter that is in the set or is not, or the end. */
  static int forward(String text, int from, String set, boolean toMember) {
    int at = from;
    while (at < text.length() && (set.indexOf(text.charAt(at)) >= 0) != toMember) {
      at++;
    }
    return at;
  }

  /** Moves back from a position, to just after such a letter, or to the start. */
  static int back(String text, int from, String set, boolean toMember) {
    int at = from;
    while (at > 0 && (set.indexOf(text.charAt(at - 1)) >= 0) != toMember) {
      at--;
    }
    return at;
  }

  static String strip(String text) {
    String rest = text.substring(forward(text, 0, SPACES, false));
    return rest.substring(0, back(rest, rest.length(), SPACES, false));
  }

  /** Quotes as many whole characters as fit in a message. */
  static String excerpt(String text) {
    CharBuffer letters = CharBuffer.wrap(text);
    StandardCharsets.UTF_8.newEncoder().encode(letters, ByteBuffer.allocate(QUOTED_BYTES), true);
    return Text.quoted(text.substring(0, letters.position()));
  }
}
