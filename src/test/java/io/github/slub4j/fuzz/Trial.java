package io.github.slub4j.fuzz;

import io.github.slub4j.internal.pure.api.Insides;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.Collectors;

/** The checks that a script goes through. */
enum Trial {
  JAVA_MODEL("The Java engine breaks a promise"),
  C_MODEL("The C core breaks a promise"),
  LOCKSTEP("The two engines do not agree");

  final String verdict;

  Trial(String verdict) {
    this.verdict = verdict;
  }

  /** Returns null if the script passes; else what went wrong. */
  String run(Script script, CCore core) {
    String failure = run(script, core, false);
    return failure == null || this != LOCKSTEP
        ? failure
        : Objects.requireNonNullElse(run(script, core, true), failure);
  }

  private String run(Script script, CCore core, boolean inFull) {
    Transcript transcript = new Transcript(this != JAVA_MODEL, inFull);
    if (this == C_MODEL) {
      script.optionTexts().forEach(text -> transcript.call("model-options", Escapes.escape(text)));
      script.operations().forEach(operation -> transcript.call("model-add", operation));
      transcript.call("model-run");
      return core.follow(transcript);
    }
    try {
      runJava(script, transcript, this == LOCKSTEP);
    } catch (RuntimeException | AssertionError failure) {
      return Arrays.stream(failure.getStackTrace())
          .limit(8)
          .map(frame -> "\n  at " + frame)
          .collect(Collectors.joining("", failure.toString(), ""));
    }
    return this == LOCKSTEP ? core.follow(transcript) : null;
  }

  private static void runJava(Script script, Transcript transcript, boolean followed) {
    for (String text : script.optionTexts()) {
      transcript.call("options", Escapes.escape(text));
      transcript.answerText(Insides.readOptions(text));
    }
    Model model = null;
    for (Operation operation : script.operations()) {
      transcript.call("#", operation);
      if (operation.verb() == Verb.HEAP) {
        if (model != null) {
          model.end();
        }
        model = new Model(operation, transcript, followed);
      } else if (model != null) {
        model.perform(operation);
      }
    }
    if (model != null) {
      transcript.call("#", "the end");
      model.end();
    }
  }
}
