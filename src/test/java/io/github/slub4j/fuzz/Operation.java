package io.github.slub4j.fuzz;

import io.github.slub4j.internal.report.Errors;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** One line of a script. An argument that is left out is 0. */
record Operation(Verb verb, Map<String, Integer> arguments) {
  int get(String name) {
    return arguments.getOrDefault(name, 0);
  }

  Operation with(String name, int value) {
    Map<String, Integer> changed = new HashMap<>(arguments);
    changed.put(name, value);
    return new Operation(verb, changed);
  }

  static Operation parse(String line) {
    String[] words = line.toLowerCase(Locale.ROOT).replaceAll("\\h*=\\h*", "=").split("\\h+", -1);
    Verb verb = find("operation", words[0], List.of(Verb.values()), Verb::word);
    Map<String, Integer> arguments = new HashMap<>();
    for (String word : Arrays.asList(words).subList(1, words.length)) {
      String[] halves = word.split("=", 2);
      Parameter parameter = find("argument", halves[0], verb.parameters, Parameter::name);
      if (arguments.put(halves[0], parameter.parse(halves.length == 2 ? halves[1] : "")) != null) {
        throw new IllegalArgumentException(halves[0] + " is given twice. Keep one");
      }
    }
    return new Operation(verb, arguments);
  }

  private static <T> T find(String what, String word, List<T> known, Function<T, String> name) {
    List<String> names = known.stream().map(name).toList();
    if (!names.contains(word)) {
      throw new IllegalArgumentException(
          "there is no " + what + " " + Errors.quote(word) + ". Choose from " + names);
    }
    return known.get(names.indexOf(word));
  }

  @Override
  public String toString() {
    return verb.parameters.stream()
        .filter(parameter -> get(parameter.name()) != 0)
        .map(parameter -> " " + parameter.name() + "=" + get(parameter.name()))
        .collect(Collectors.joining("", verb.word(), ""));
  }
}
