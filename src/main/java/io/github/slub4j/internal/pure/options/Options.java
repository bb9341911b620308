package io.github.slub4j.internal.pure.options;

import static io.github.slub4j.internal.pure.options.Words.OFF;
import static io.github.slub4j.internal.pure.options.Words.ON;
import static io.github.slub4j.internal.pure.options.Words.SEPARATORS;
import static io.github.slub4j.internal.pure.options.Words.SPACES;
import static io.github.slub4j.internal.pure.options.Words.back;
import static io.github.slub4j.internal.pure.options.Words.forward;
import static io.github.slub4j.internal.pure.options.Words.is;
import static io.github.slub4j.internal.pure.options.Words.require;
import static io.github.slub4j.internal.pure.options.Words.strip;

import io.github.slub4j.NumaPolicy;
import io.github.slub4j.internal.pure.base.Sizes;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.settings.Container;
import io.github.slub4j.internal.settings.Settings;
import io.github.slub4j.internal.settings.Sources;
import java.io.File;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;

/** A heap's options. The harness checks that the C core reads any text in the same way. */
public final class Options {
  public static final long MILLION = 1_000_000;

  private static final long MILLISECOND = 1_000_000;
  private static final long SECOND = 1000 * MILLISECOND;
  private static final Map<String, Long> SIZES =
      Map.of(
          "|b", 1L,
          "k|kb|ki|kib", 1L << 10,
          "m|mb|mi|mib", 1L << 20,
          "g|gb|gi|gib", 1L << 30,
          "t|tb|ti|tib", 1L << 40);
  private static final Map<String, Long> TIMES =
      Map.of("ms", MILLISECOND, "s|sec", SECOND, "m|min", 60 * SECOND, "h", 3600 * SECOND);
  private static final Map<String, Long> SHARES = Map.of("%", MILLION / 100);
  private static final String DIGITS = "0123456789";

  /** In bytes, or 0 for none. */
  public long limit;

  /** In nanoseconds, or 0 for never. */
  public long decay = 2 * SECOND;

  /** In bytes, or -1 for the default. */
  public long budget = -1;

  public boolean sheaves = true;
  public NumaPolicy numa = NumaPolicy.NEAREST;
  public boolean slabinfo;
  public Letters debug = Letters.NONE;

  /** How many of a million allocations fail under the letter A. */
  public long fail = MILLION / 100;

  public long seed;

  /** Bytes for each sample, or 0 for no sampling. */
  public long sample;

  /** A folder, as it was given; or empty for none. */
  public String profile = "";

  /** In nanoseconds, or 0 for never. */
  public long profileEvery;

  private boolean sampleGiven;

  public boolean leaks = true;
  public boolean shuffle;

  /** Only read: this engine always checks in full. */
  public boolean fast;

  private record Option(String name, String wanted, Consumer<String> reader) {}

  private final List<Option> known =
      List.of(
          new Option("cpu", "auto or locked", value -> require(is(value, "auto|locked"))),
          new Option(
              "limit",
              "a size above 0, such as 64m or 1.5GiB, a share of the memory, such as 50%, or off",
              value ->
                  limit =
                      is(value, OFF)
                          ? 0
                          : value.endsWith("%") ? shareOfMemory(value) : amount(value, SIZES, 1)),
          new Option(
              "decay",
              "a time of at least 1ms, such as 500ms, 2s or 1min, or off",
              value -> decay = is(value, OFF) ? 0 : amount(value, TIMES, MILLISECOND)),
          new Option(
              "budget", "a size, such as 512k or 16MiB", value -> budget = amount(value, SIZES, 0)),
          new Option("sheaves", "on or off", value -> sheaves = isOn(value)),
          new Option("numa", "nearest, strict or off", value -> numa = policy(value)),
          new Option("huge", "on or off", Options::isOn),
          new Option("slabinfo", "on or off", value -> slabinfo = isOn(value)),
          new Option(
              "debug",
              "off, or any of F (frees), Z (red zones), P (poison), U (owners), T (trace) and A"
                  + " (fail), and then perhaps cache names, as in FZ,order*,size-64",
              value -> debug = Letters.parse(value, names())),
          new Option(
              "fail", "a share up to 100%, such as 5% or 0.1%", value -> fail = share(value)),
          new Option("seed", "a whole number, such as 42", value -> seed = whole(value, 1)),
          new Option(
              "sample",
              "on, off or a size above 0, such as 256k",
              value -> {
                sample = pace(value);
                sampleGiven = true;
              }),
          new Option("leaks", "on or off", value -> leaks = isOn(value)),
          new Option("shuffle", "on or off", value -> shuffle = isOn(value)),
          new Option("checks", "full or fast", value -> fast = isFast(value)),
          new Option("seccomp", "kills or errors", value -> require(is(value, "kills|errors"))),
          new Option(
              "profile",
              "a folder, such as /var/tmp/profiles, in under 1024 bytes, or off",
              value -> profile = folder(value)),
          new Option(
              "profile-every",
              "a time of at least 1ms, such as 30s or 10min, or off",
              value -> profileEvery = is(value, OFF) ? 0 : amount(value, TIMES, MILLISECOND)));

  /** Reads the given text, and then {@code SLUB_OPTIONS}. */
  public Options(String given) {
    this(given, "");
    readAll(Objects.requireNonNullElse(System.getenv(Sources.VARIABLE), ""), " in SLUB_OPTIONS");
    if (profile.isEmpty() && profileEvery != 0) {
      throw new IllegalArgumentException(
          "The option profile-every needs a folder. Add profile=FOLDER.");
    }
    if (!profile.isEmpty() && !sampleGiven) {
      sample = Sizes.MIB;
    }
  }

  /** Reads one text alone. Messages add the source, such as " in SLUB_OPTIONS", to the bad part. */
  public Options(String text, String source) {
    readAll(text, source);
  }

  /** The option profile from the root, with a first ~ as the user's home; or empty. */
  public String profileFolder() {
    return profile.isEmpty() ? "" : new File(Settings.withHome(profile)).getAbsolutePath();
  }

  private List<String> names() {
    return known.stream().map(Option::name).toList();
  }

  private void readAll(String given, String source) {
    String text = unquoted(given);
    for (int start = forward(text, 0, SEPARATORS, false); start < text.length(); ) {
      int end = itemEnd(text, start);
      read(text.substring(start, end), source);
      start = forward(text, end, SEPARATORS, false);
    }
  }

  /**
   * An item ends at a comma, semicolon or line end, or at spaces before the next "name=". The value
   * of debug has commas and semicolons of its own, so it ends at those only before a "name=".
   */
  private static int itemEnd(String text, int start) {
    int equals = forward(text, start, ",;\n=", true);
    if (!text.startsWith("=", equals)) {
      return equals;
    }
    boolean debug = is(strip(text.substring(start, equals)), "debug");
    int stop = forward(text, equals + 1, debug ? "\n=" : ",;\n=", true);
    if (!text.startsWith("=", stop)) {
      return stop;
    }
    String between = text.substring(equals + 1, stop);
    int nameEnd = back(between, between.length(), SPACES, false);
    int name = nameEnd == 0 ? between.length() : back(between, nameEnd, SEPARATORS, true);
    return name == 0
        ? forward(text, stop, ",;\n", true)
        : equals + 1 + back(between, name, SEPARATORS, false);
  }

  private void read(String item, String source) {
    String[] halves = item.split("=", 2);
    String name = strip(halves[0]);
    String value = halves.length == 2 ? unquoted(halves[1]) : "";
    int index = names().indexOf(Words.lower(name));
    if (index < 0) {
      throw new IllegalArgumentException(
          Text.format(
              "Unknown option %s%s. Write name=value, with one of these names: %s.",
              Words.excerpt(name), source, String.join(", ", names())));
    }
    Option option = known.get(index);
    try {
      option.reader().accept(value);
    } catch (Words.BadValue bad) {
      throw new IllegalArgumentException(
          Text.format(
              "Bad value %s for %s%s. %sUse %s.",
              Words.excerpt(value), option.name(), source, bad.why, option.wanted()));
    }
  }

  /** A number such as "64" or "1.5", of which six decimals count, and then a unit. */
  private static long amount(String value, Map<String, Long> units, long least) {
    int point = forward(value, 0, DIGITS, false);
    int end = value.startsWith(".", point) ? forward(value, point + 1, DIGITS, false) : point;
    String unit = strip(value.substring(end));
    long factor =
        units.entrySet().stream()
            .filter(entry -> is(unit, entry.getKey()))
            .findAny()
            .orElseThrow(() -> new Words.BadValue(""))
            .getValue();
    String decimals = value.substring(Math.min(point + 1, end), end).concat("000000");
    long fraction = Long.parseLong(decimals.substring(0, 6)) * factor / MILLION;
    long whole = whole(value.substring(0, point), factor);
    long amount = Math.min(whole, Long.MAX_VALUE - fraction) + fraction;
    require(amount >= least);
    return amount;
  }

  private static long whole(String digits, long factor) {
    require(!digits.isEmpty() && forward(digits, 0, DIGITS, false) == digits.length());
    BigInteger product = new BigInteger(digits).multiply(BigInteger.valueOf(factor));
    require(product.bitLength() < Long.SIZE);
    return product.longValue();
  }

  private static long share(String value) {
    long share = amount(value, SHARES, 0);
    require(share <= MILLION);
    return share;
  }

  private static String unquoted(String text) {
    return strip(Settings.unquoted(strip(text)));
  }

  private static long shareOfMemory(String value) {
    long share = share(value);
    long ceiling = Container.memoryCeiling(Path.of("/"));
    long bytes = ceiling / MILLION * share + ceiling % MILLION * share / MILLION;
    require(bytes > 0);
    return bytes;
  }

  private static String folder(String value) {
    require(!value.isEmpty() && !is(value, ON));
    require(value.getBytes(StandardCharsets.UTF_8).length < 1024);
    return isOff(value) ? "" : value;
  }

  private static long pace(String value) {
    if (is(value, ON) || isOff(value)) {
      return isOn(value) ? Sizes.MIB : 0;
    }
    return amount(value, SIZES, 1);
  }

  private static boolean isOn(String value) {
    require(is(value, ON) || isOff(value));
    return is(value, ON);
  }

  private static boolean isOff(String value) {
    return is(value, OFF + "|0");
  }

  private static boolean isFast(String value) {
    require(is(value, "full|fast"));
    return is(value, "fast");
  }

  private static NumaPolicy policy(String value) {
    require(is(value, "nearest|strict|off"));
    return NumaPolicy.valueOf(value.toUpperCase(Locale.ROOT));
  }
}
