package io.github.slub4j.fuzz;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Makes a failing script short: drops lines, lowers arguments, and keeps what still fails. */
final class Shrinker {
  private final Predicate<Script> fails;
  private Script best;

  private Shrinker(Script script, Predicate<Script> fails) {
    this.best = script;
    this.fails = fails;
  }

  static Script shrink(Script script, Predicate<Script> fails) {
    Shrinker shrinker = new Shrinker(script, fails);
    for (Script before = null; !shrinker.best.equals(before); ) {
      before = shrinker.best;
      shrinker.shrinkTexts();
      drop(before.operations(), shrinker::tryOperations);
      shrinker.lowerArguments();
    }
    return shrinker.best;
  }

  /** Tries the list without each half, then each quarter, and so on. */
  private static <T> void drop(List<T> whole, Predicate<List<T>> accepts) {
    List<T> kept = whole;
    for (int span = whole.size(); span > 0; span /= 2) {
      for (int end = kept.size(); end >= span; end -= span) {
        List<T> shorter = new ArrayList<>(kept);
        shorter.subList(end - span, end).clear();
        kept = accepts.test(shorter) ? shorter : kept;
      }
    }
  }

  private void shrinkTexts() {
    drop(best.optionTexts(), texts -> attempt(new Script(best.operations(), texts)));
    if (best.optionTexts().size() == 1) {
      drop(
          best.optionTexts().get(0).codePoints().mapToObj(Character::toString).toList(),
          letters -> attempt(new Script(best.operations(), List.of(String.join("", letters)))));
    }
  }

  private void lowerArguments() {
    for (int i = 0; i < best.operations().size(); i++) {
      for (Parameter parameter : best.operations().get(i).verb().parameters) {
        int value = best.operations().get(i).get(parameter.name());
        if (value > 0 && !tryValue(i, parameter, 0)) {
          while (value > 1 && tryValue(i, parameter, value / 2)) {
            value /= 2;
          }
        }
      }
    }
  }

  private boolean tryValue(int index, Parameter parameter, int value) {
    List<Operation> changed = new ArrayList<>(best.operations());
    changed.set(index, changed.get(index).with(parameter.name(), value));
    return tryOperations(changed);
  }

  private boolean tryOperations(List<Operation> operations) {
    return (operations.isEmpty() || operations.get(0).verb() == Verb.HEAP)
        && attempt(new Script(operations, best.optionTexts()));
  }

  private boolean attempt(Script trial) {
    boolean failed = fails.test(trial);
    best = failed ? trial : best;
    return failed;
  }
}
