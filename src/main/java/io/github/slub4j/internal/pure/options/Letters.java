package io.github.slub4j.internal.pure.options;

import io.github.slub4j.internal.engine.Letter;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * The value of the option {@code debug}: blocks parted by semicolons, each of letters and then any
 * number of cache name patterns, parted by commas. A set of letters is a set of bits.
 */
public record Letters(List<Block> blocks) {
  static final Letters NONE = new Letters(List.of());

  private static final String IN_BIT_ORDER = "fzputa";
  private static final int MOST_BYTES = 1023;

  public record Block(int letters, List<String> patterns) {}

  static Letters parse(String value, List<String> optionNames) {
    if (value.getBytes(StandardCharsets.UTF_8).length > MOST_BYTES) {
      throw new Words.BadValue("It has over " + MOST_BYTES + " bytes. ");
    }
    Words.require(Words.forward(value, 0, Words.SEPARATORS, false) < value.length());
    List<Block> blocks =
        Arrays.stream(value.split(";", -1))
            .filter(block -> !Words.strip(block).isEmpty())
            .map(Letters::parseBlock)
            .toList();
    // An option that lacks its value would pass for a pattern, and turn the checks off in silence.
    for (Block block : blocks) {
      for (String pattern : block.patterns) {
        if (optionNames.contains(Words.lower(pattern))) {
          throw new Words.BadValue("The option " + Words.lower(pattern) + " needs a value. ");
        }
      }
    }
    return new Letters(blocks);
  }

  private static Block parseBlock(String block) {
    List<String> parts = Arrays.stream(block.split(",", -1)).map(Words::strip).toList();
    int letters = parseLetters(parts.get(0));
    List<String> patterns = parts.stream().skip(1).filter(part -> !part.isEmpty()).toList();
    for (String pattern : patterns) {
      if (pattern.length() == 1 && IN_BIT_ORDER.contains(Words.lower(pattern))) {
        throw new Words.BadValue(
            Words.excerpt(pattern)
                + " would be a cache's name: write the letters with no comma between. ");
      }
    }
    return new Block(letters, patterns);
  }

  private static int parseLetters(String word) {
    if (word.isEmpty() || Words.is(word, Words.ON)) {
      return Letter.FREES | Letter.ZONES | Letter.POISON | Letter.OWNERS;
    }
    if (Words.is(word, Words.OFF + "|-|0")) {
      return 0;
    }
    int letters = 0;
    for (int i = 0; i < word.length(); i++) {
      String letter = word.charAt(i) < 0x80 ? word.substring(i, i + 1) : word.substring(i);
      int bit = IN_BIT_ORDER.indexOf(Words.lower(letter));
      if (bit >= 0) {
        letters |= Letter.FREES | (1 << bit);
      } else if (!Words.SPACES.contains(letter)) {
        throw new Words.BadValue(Words.excerpt(letter) + " is not a debug letter. ");
      }
    }
    return letters;
  }

  /** All that any cache may get. */
  public int any() {
    return blocks.stream().mapToInt(Block::letters).reduce(0, (a, b) -> a | b);
  }

  /** Those of the first block with a pattern for the name, else of the last with no pattern. */
  public int of(String name) {
    int otherwise = 0;
    for (Block block : blocks) {
      if (block.patterns.stream().anyMatch(pattern -> matches(pattern, name))) {
        return block.letters;
      }
      otherwise = block.patterns.isEmpty() ? block.letters : otherwise;
    }
    return otherwise;
  }

  /** {@code *} stands for any bytes, and {@code ?} for one. */
  public static boolean matches(String pattern, String name) {
    byte[] bytes = Words.lower(name).getBytes(StandardCharsets.UTF_8);
    // The lengths of the name's beginnings that match the pattern so far.
    BitSet ends = new BitSet();
    ends.set(0);
    for (byte wanted : Words.lower(pattern).getBytes(StandardCharsets.UTF_8)) {
      BitSet next = new BitSet();
      for (int end : ends.stream().toArray()) {
        if (wanted == '*') {
          next.set(end, bytes.length + 1);
        } else if (end < bytes.length && (wanted == '?' || wanted == bytes[end])) {
          next.set(end + 1);
        }
      }
      ends = next;
    }
    return ends.get(bytes.length);
  }
}
