package io.github.slub4j.internal.pure;

import io.github.slub4j.NumaPolicy;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A heap's options. The harness checks that the C core reads any text in the same way. */
final class Options {
  private static final long MILLISECOND = 1_000_000;
  private static final long SECOND = 1000 * MILLISECOND;
  private static final String SPACES = " \t\r\n";
  private static final int QUOTED_BYTES = 80;
  private static final Pattern AMOUNT =
      Pattern.compile("([0-9]+)(?:\\.([0-9]*))?(.*)", Pattern.DOTALL);
  private static final Map<String, Long> SIZES =
      Map.of(
          "|b", 1L,
          "k|kb|kib", 1L << 10,
          "m|mb|mib", 1L << 20,
          "g|gb|gib", 1L << 30,
          "t|tb|tib", 1L << 40);
  private static final Map<String, Long> TIMES =
      Map.of("ms", MILLISECOND, "s|sec", SECOND, "m|min", 60 * SECOND, "h", 3600 * SECOND);
  private static final String OFF = "off|false|no|none";

  /** In bytes, or 0 for none. */
  long limit;

  /** In nanoseconds, or 0 for never. */
  long decay = 2 * SECOND;

  /** In bytes, or -1 for the default. */
  long budget = -1;

  boolean sheaves = true;
  NumaPolicy numa = NumaPolicy.NEAREST;
  boolean slabinfo;

  private record Option(String name, String wanted, Consumer<String> reader) {}

  /** A value that its option does not take. */
  private static final class BadValue extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private final List<Option> known =
      List.of(
          new Option("cpu", "auto or locked", value -> require(is(value, "auto|locked"))),
          new Option(
              "limit",
              "a size above 0, such as 64m or 1.5GiB, or off",
              value -> limit = is(value, OFF) ? 0 : amount(value, SIZES, 1)),
          new Option(
              "decay",
              "a time of at least 1ms, such as 500ms, 2s or 1min, or off",
              value -> decay = is(value, OFF) ? 0 : amount(value, TIMES, MILLISECOND)),
          new Option(
              "budget", "a size, such as 512k or 16MiB", value -> budget = amount(value, SIZES, 0)),
          new Option("sheaves", "on or off", value -> sheaves = isOn(value)),
          new Option("numa", "nearest, strict or off", value -> numa = policy(value)),
          new Option("huge", "on or off", Options::isOn),
          new Option("slabinfo", "on or off", value -> slabinfo = isOn(value)));

  /** Reads the given text, and then {@code SLUB_OPTIONS}. */
  Options(String given) {
    readAll(given, "");
    readAll(Objects.requireNonNullElse(System.getenv("SLUB_OPTIONS"), ""), " in SLUB_OPTIONS");
  }

  private void readAll(String text, String source) {
    for (String part : text.split("[,;\n]", -1)) {
      for (String rest = strip(part); !rest.isEmpty(); ) {
        int end = itemEnd(rest);
        read(rest.substring(0, end), source);
        rest = strip(rest.substring(end));
      }
    }
  }

  /** Spaces before the next "name=" end an item too. */
  private static int itemEnd(String text) {
    int value = text.indexOf('=') + 1;
    int next = value == 0 ? -1 : text.indexOf('=', value);
    if (next < 0) {
      return text.length();
    }
    String between = text.substring(value, next);
    int name = strip(between).isEmpty() ? next : value + stripEnd(between).length();
    while (name > value && !isSpace(text.charAt(name - 1))) {
      name--;
    }
    return name > value ? name : text.length();
  }

  private void read(String item, String source) {
    String[] halves = item.split("=", 2);
    String name = strip(halves[0]);
    String value = halves.length == 2 ? strip(halves[1]) : "";
    for (Option option : known) {
      if (is(name, option.name())) {
        try {
          option.reader().accept(value);
          return;
        } catch (BadValue bad) {
          throw new IllegalArgumentException(
              Text.format(
                  "Bad value %s for %s%s. Use %s.",
                  excerpt(value), option.name(), source, option.wanted()));
        }
      }
    }
    throw new IllegalArgumentException(
        Text.format(
            "Unknown option %s%s. Write name=value, with one of these names: %s.",
            excerpt(name),
            source,
            known.stream().map(Option::name).collect(Collectors.joining(", "))));
  }

  /** A number such as "64" or "1.5", of which six decimals count, and then a unit. */
  private static long amount(String value, Map<String, Long> units, long least) {
    Matcher parts = AMOUNT.matcher(value);
    require(parts.matches());
    String unit = strip(parts.group(3));
    long factor =
        units.entrySet().stream()
            .filter(entry -> is(unit, entry.getKey()))
            .findAny()
            .orElseThrow(BadValue::new)
            .getValue();
    BigInteger whole = new BigInteger(parts.group(1)).multiply(BigInteger.valueOf(factor));
    require(whole.bitLength() < Long.SIZE);
    String decimals = Objects.requireNonNullElse(parts.group(2), "") + "000000";
    long fraction = Long.parseLong(decimals.substring(0, 6)) * factor / 1_000_000;
    long amount = Math.min(whole.longValue(), Long.MAX_VALUE - fraction) + fraction;
    require(amount >= least);
    return amount;
  }

  private static boolean isOn(String value) {
    boolean on = is(value, "on|true|yes|1");
    require(on || is(value, OFF + "|0"));
    return on;
  }

  private static NumaPolicy policy(String value) {
    require(is(value, "nearest|strict|off"));
    return NumaPolicy.valueOf(value.toUpperCase(Locale.ROOT));
  }

  /** Whether a word is among choices like "a|b", in any case of its ASCII letters. */
  private static boolean is(String word, String choices) {
    return Pattern.compile(choices, Pattern.CASE_INSENSITIVE).matcher(word).matches();
  }

  private static void require(boolean good) {
    if (!good) {
      throw new BadValue();
    }
  }

  private static String excerpt(String text) {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    int length = Math.min(bytes.length, QUOTED_BYTES);
    return Text.quoted(new String(bytes, 0, length, StandardCharsets.UTF_8));
  }

  private static boolean isSpace(char letter) {
    return SPACES.indexOf(letter) >= 0;
  }

  private static String stripEnd(String text) {
    int end = text.length();
    while (end > 0 && isSpace(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(0, end);
  }

  private static String strip(String text) {
    int start = 0;
    while (start < text.length() && isSpace(text.charAt(start))) {
      start++;
    }
    return stripEnd(text.substring(start));
  }
}
