package io.github.slub4j;

/** When a second free of an address is found. With either, no memory gets two owners. */
public enum FreeChecks {
  /** The second free throws. */
  FULL,

  /**
   * A free reads less memory, and a later call may throw in its place. Only the C core has this.
   */
  FAST
}
