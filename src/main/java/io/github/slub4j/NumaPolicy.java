package io.github.slub4j;

/** What a heap does when a NUMA node has no memory left. */
public enum NumaPolicy {
  /** Takes memory from the nearest node that has some. */
  NEAREST,
  /** Refuses the allocation. */
  STRICT,
  /** Treats the machine as one node. */
  OFF
}
