package io.github.slub4j;

import java.time.Duration;

/**
 * The one time limit of the tests. It only ends a hang, so it is far beyond what a busy machine
 * needs. A test waits for a condition, never for a time.
 */
public final class Patience {
  /** Also each test's own limit: see junit-platform.properties. */
  public static final long SECONDS = 900;

  public static final Duration TIME = Duration.ofSeconds(SECONDS);

  private Patience() {}
}
