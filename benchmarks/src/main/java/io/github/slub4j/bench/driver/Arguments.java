package io.github.slub4j.bench.driver;

import java.util.HashMap;
import java.util.Map;

/** A command line of NAME=VALUE words. */
final class Arguments {
  private final Map<String, String> values = new HashMap<>();

  Arguments(String[] words) {
    for (String word : words) {
      int equals = word.indexOf('=');
      if (equals < 0) {
        throw new IllegalArgumentException("Expected NAME=VALUE, got " + word);
      }
      values.put(word.substring(0, equals), word.substring(equals + 1));
    }
  }

  String text(String name) {
    String value = values.get(name);
    if (value == null) {
      throw new IllegalArgumentException("The argument " + name + "=... is missing");
    }
    return value;
  }

  boolean is(String name, String value) {
    return value.equals(values.get(name));
  }

  int number(String name) {
    return Integer.parseInt(text(name));
  }
}
