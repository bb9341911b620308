package io.github.slub4j;

/** How a heap reaches its per-CPU state. */
public enum CpuMode {
  /** Restartable sequences: no lock and no atomic instruction on the fast path. */
  RSEQ,
  /** A lock per CPU. */
  LOCKED
}
