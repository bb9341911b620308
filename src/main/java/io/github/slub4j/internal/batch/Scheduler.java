package io.github.slub4j.internal.batch;

/** What a drain needs of the operating system. */
public interface Scheduler {
  /** Has every thread pass a full fence, or returns false if a sandbox forbids that. */
  boolean barrier();

  /**
   * Lets another thread have this CPU. Unlike {@code Thread.yield}, it keeps a virtual thread on
   * its carrier: others may have pinned all the rest while they wait for the drain.
   */
  void pause();
}
