package io.github.slub4j.internal.settings;

import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** Where a heap's options come from, besides its builder. */
public final class Sources {
  public static final String VARIABLE = "SLUB_OPTIONS";

  /** Each is also a property. */
  public static final List<String> OPTIONS =
      List.of(
          "cpu",
          "limit",
          "decay",
          "budget",
          "sheaves",
          "numa",
          "huge",
          "slabinfo",
          "debug",
          "fail",
          "seed",
          "sample",
          "leaks",
          "shuffle",
          "checks",
          "seccomp",
          "profile",
          "profile-every");

  private static final String PREFIX = "slub4j.";
  private static final List<String> OTHER_PROPERTIES =
      List.of("options", "engine", "binding", "library", "tmpdir");
  private static final Set<String> warned = ConcurrentHashMap.newKeySet();

  private Sources() {}

  /** The option text of each property that is set, by its name. Later ones override. */
  public static Map<String, String> properties() {
    Map<String, String> texts = new LinkedHashMap<>();
    String all = Settings.text("slub4j.options");
    if (all != null) {
      texts.put("slub4j.options", all);
    }
    for (String option : OPTIONS) {
      // A property with no value, as in -Dslub4j.debug, must not pass in silence.
      String value = System.getProperty(PREFIX.concat(option));
      if (value != null) {
        texts.put(PREFIX.concat(option), String.join("=", option, value));
      }
    }
    return texts;
  }

  /** Logs, once each, the properties and variables that look meant for us and are not read. */
  public static void warnOfNearMisses() {
    for (String name : System.getProperties().stringPropertyNames()) {
      boolean ours =
          name.regionMatches(true, 0, PREFIX, 0, PREFIX.length())
              || name.regionMatches(true, 0, "slub.", 0, 5);
      boolean read =
          name.startsWith(PREFIX)
              && (isSetting(name.substring(PREFIX.length()))
                  || name.startsWith("slub4j.internal."));
      if ((ours || name.equals(VARIABLE)) && !read && warned.add(name)) {
        Log.warn(
            "The property "
                + Errors.quote(name)
                + " has no effect. After \"slub4j.\", use one of "
                + OTHER_PROPERTIES
                + " or "
                + OPTIONS
                + ".");
      }
    }
    for (String name : System.getenv().keySet()) {
      int cut =
          name.regionMatches(true, 0, "slub_", 0, 5)
              ? 5
              : name.regionMatches(true, 0, "slub4j_", 0, 7) ? 7 : 0;
      String rest =
          cut == 0 || name.equals(VARIABLE) ? "" : name.substring(cut).toLowerCase(Locale.ROOT);
      if ((isSetting(rest.replace('_', '-')) || rest.equals("option") || rest.equals("opts"))
          && warned.add(name)) {
        Log.warn(
            "The variable "
                + name
                + " has no effect. Put options in SLUB_OPTIONS, as in limit=1g,debug=FZ, and other settings in properties, as in -Dslub4j.engine=java.");
      }
    }
  }

  private static boolean isSetting(String name) {
    return OPTIONS.contains(name) || OTHER_PROPERTIES.contains(name);
  }

  /** Tells a user where to change the limit: in the last source that sets it. */
  public static String ofLimit() {
    Pattern sets = Pattern.compile("(?i)\\blimit\\s*=");
    String source = "with SlabAllocator.builder().limit(...)";
    for (Map.Entry<String, String> property : properties().entrySet()) {
      source =
          sets.matcher(property.getValue()).find()
              ? "in the property " + property.getKey()
              : source;
    }
    return sets.matcher(Objects.requireNonNullElse(System.getenv(VARIABLE), "")).find()
        ? "in the environment variable " + VARIABLE
        : source;
  }
}
