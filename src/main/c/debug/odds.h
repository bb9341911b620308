/*
 * The arithmetic of sampling. An *interval* is the mean number of bytes between samples.
 *
 * Each allocation is a sample by odds that depend only on its size and on the interval at that
 * time, and a sample stands for 1 / odds objects. So every sum over samples is right on average.
 */
#pragma once

#include "base/compiler.h"

/* The largest interval. More would take no sample in the life of a process. */
#define INTERVAL_MAX ((size_t)1 << 40)

/* As if every byte were drawn for on its own; but 1 for an object of at least the interval. */
double odds_of(size_t size, size_t interval);

/* Which allocation from now on is the next sample at those odds, counting from 1. */
double odds_distance(size_t size, size_t interval, uint64_t random);

/* Bounds the time that samples take, by widening the interval. All zeroes has its full credit. */
struct pace {
  uint64_t paid_until; /* atomic */
};

/* Counts the time that one sample took. */
void pace_charge(struct pace *pace, uint64_t start, uint64_t end);

/* How many times the interval must be doubled now. Under 32. */
uint32_t pace_doublings(const struct pace *pace, uint64_t now);
