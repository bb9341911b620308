package io.github.slub4j.internal.engine;

/**
 * Makes the objects that a {@code LocalCache} keeps look free, so that a second free of one shows
 * wherever it is made. The engine still counts them as live.
 */
public interface Marks {
  /**
   * For an address that was handed out, or may be live. False, with nothing changed, if it looks
   * free already.
   */
  boolean set(long object);

  /** False, with nothing changed, unless it still bears exactly the mark that it was given. */
  boolean clear(long object);

  /** Any address will do. False if it is outside the heap, or looks free. */
  boolean mayBeLive(long address);
}
