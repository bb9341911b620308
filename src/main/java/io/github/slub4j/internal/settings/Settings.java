package io.github.slub4j.internal.settings;

import io.github.slub4j.Binding;
import io.github.slub4j.Engine;
import io.github.slub4j.internal.report.Errors;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Reads system properties. A blank one counts as not set, and quotes around one are dropped. */
public final class Settings {
  private Settings() {}

  public static @Nullable String text(String property) {
    String value = System.getProperty(property);
    value = value == null ? null : unquoted(value);
    return value == null || value.isBlank() ? null : value;
  }

  /**
   * The same, with a first {@code ~} as the user's home, which no shell expands after an {@code =}.
   */
  public static @Nullable String path(String property) {
    String value = text(property);
    return value == null ? null : withHome(value);
  }

  public static String withHome(String path) {
    boolean atHome = path.equals("~") || path.startsWith("~/");
    return atHome ? System.getProperty("user.home").concat(path.substring(1)) : path;
  }

  /** A file of environment variables often leaves its quotes in. */
  public static String unquoted(String text) {
    boolean quoted =
        text.length() >= 2
            && "\"'".indexOf(text.charAt(0)) >= 0
            && text.charAt(text.length() - 1) == text.charAt(0);
    return quoted ? text.substring(1, text.length() - 1) : text;
  }

  /** The engine that is forced, if any. */
  public static @Nullable Engine engine() {
    return choice("slub4j.engine", Engine.NATIVE, Engine.JAVA);
  }

  /** The binding that is forced, if any. */
  public static @Nullable Binding binding() {
    return choice("slub4j.binding", Binding.FFM, Binding.JNI);
  }

  private static <E extends Enum<E>> @Nullable E choice(String property, E first, E second) {
    String value = text(property);
    if (value == null || value.strip().equalsIgnoreCase("auto")) {
      return null;
    }
    if (value.strip().equalsIgnoreCase(first.name())) {
      return first;
    }
    if (value.strip().equalsIgnoreCase(second.name())) {
      return second;
    }
    String choices = ("auto, " + first + " or " + second).toLowerCase(Locale.ROOT);
    throw new IllegalArgumentException(
        "The property " + property + " must be " + choices + ", not " + Errors.quote(value) + ".");
  }
}
