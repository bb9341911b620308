package io.github.slub4j.internal.engine;

import io.github.slub4j.Binding;
import io.github.slub4j.CpuMode;

/**
 * What never changes of a heap.
 *
 * @param limit in bytes, or 0 for none
 * @param decayNanos how long idle memory stays, or 0 for ever
 * @param sampleBytes the bytes for each sample at the start, or 0 for no sampling
 * @param profileFolder from the root, or empty for none
 * @param profileNanos the time between its regular profiles, or 0 for none
 * @param failsOnPurpose whether the letter A is on for any cache
 */
public record Traits(
    long limit,
    long decayNanos,
    long sampleBytes,
    long seed,
    String profileFolder,
    long profileNanos,
    boolean reportsLeaks,
    boolean failsOnPurpose,
    CpuMode cpuMode,
    Binding binding) {
  /** Whether addresses are real pointers, which native code can follow. */
  public boolean hasPointers() {
    return binding != Binding.NONE;
  }
}
