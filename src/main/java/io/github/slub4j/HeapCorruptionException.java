package io.github.slub4j;

import io.github.slub4j.internal.jfr.Flight;

/** The heap found a double free or overwritten memory. It sets the damage aside and carries on. */
public final class HeapCorruptionException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /**
   * Creates the exception, and records a {@code slub4j.Corruption} event if JFR is recording.
   *
   * @param message what was found, and where
   */
  public HeapCorruptionException(String message) {
    super(message);
    Flight.corruption(message);
  }
}
