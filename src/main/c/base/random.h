/* SplitMix64: the same numbers from the same seed, on every machine and in the Java engine. */
#pragma once

#include "base/compiler.h"

/* The number at a position of the sequence that `seed` starts. Positions count from 1. */
INLINE uint64_t random_at(uint64_t seed, uint64_t position) {
  uint64_t value = seed + position * 0x9e3779b97f4a7c15U;
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
  value = (value ^ (value >> 27)) * 0x94d049bb133111ebU;
  return value ^ (value >> 31);
}
