package io.github.slub4j.errors;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * What the library calls, once it is rewritten, before each call and each allocation of its own.
 */
public final class Points {
  /** Thrown at the chosen point. */
  public static final class Injected extends StackOverflowError {
    private static final long serialVersionUID = 1;

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }

  /** How the points fail. */
  enum Failure {
    /** The chosen one overflows the stack. */
    OVERFLOW,
    /** So do all later ones, as they may where the stack is exhausted. */
    LASTING_OVERFLOW,
    /** The chosen one finds the Java heap full. */
    NO_MEMORY
  }

  /** The classes whose initializers have run. */
  static final List<String> INITIALIZED = new CopyOnWriteArrayList<>();

  private static volatile Thread subject;
  private static final List<String> passed = new ArrayList<>();
  private static int failAt;
  private static Failure failure;

  private Points() {}

  public static void pass(String place) {
    if (subject == Thread.currentThread()) {
      int index = passed.size();
      passed.add(place);
      // Sampling takes other steps on a slow machine, so the chosen point may not allocate now.
      if (index == failAt && failure == Failure.NO_MEMORY && !allocates(place)) {
        failAt++;
      }
      if (index == failAt || (failure == Failure.LASTING_OVERFLOW && index > failAt)) {
        throw failure == Failure.NO_MEMORY ? new OutOfMemoryError("injected") : new Injected();
      }
    }
  }

  static boolean allocates(String place) {
    return place.endsWith("before <init>")
        || place.endsWith("before a lambda or a string")
        || place.endsWith("before copyOf");
  }

  public static void initializing(String type) {
    INITIALIZED.add(type);
  }

  static void arm(int index, Failure how) {
    passed.clear();
    failAt = index;
    failure = how;
    subject = Thread.currentThread();
  }

  /** For a step of a scene that only sets the stage for the next. */
  static void unarmed(Runnable step) {
    Thread armed = subject;
    subject = null;
    step.run();
    subject = armed;
  }

  /** Returns the places that were passed. */
  static List<String> disarm() {
    subject = null;
    return List.copyOf(passed);
  }
}
