package io.github.slub4j.internal.profile;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Chooses the allocations that become samples, by counting bytes down to a random distance. The
 * odds and the pace are those of debug/odds.h, which explains them.
 */
final class Sampler {
  private static final long LARGEST_INTERVAL = 1L << 40;

  private static final long SHARE = 64;
  private static final long CREDIT = 3_200_000_000L;
  private static final long DEBT_STEP = 400_000_000;
  private static final long MOST_DOUBLINGS = 20;
  private static final long MOST_COST = 200_000;

  private static final int STRIPES = 16;
  private static final int LINE_LONGS = 8;

  private final long interval;

  /** Bytes, by thread id. Threads that share one may lose a step, which favours no site. */
  private final long[] countdowns = new long[STRIPES * LINE_LONGS];

  private final AtomicLong random;
  private final AtomicLong paidUntil = new AtomicLong(System.nanoTime());

  /** A seed of 0 stands for a random one. */
  Sampler(long interval, long seed) {
    this.interval = Math.min(interval, LARGEST_INTERVAL);
    this.random = new AtomicLong(seed != 0 ? mix(seed) : ThreadLocalRandom.current().nextLong());
    Arrays.fill(countdowns, -1);
  }

  /** Counts an allocation. Returns how many objects it stands for, or 0 if it is no sample. */
  double weigh(long size) {
    int place = ((int) Thread.currentThread().getId() & (STRIPES - 1)) * LINE_LONGS;
    long counted = Math.max(size, 1);
    long left = (countdowns[place] < 0 ? distance() : countdowns[place]) - counted;
    countdowns[place] = left;
    return left >= 0 && counted < interval ? 0 : thin(counted);
  }

  /** Counts the time of a sample that began then. */
  void charge(long start) {
    long end = System.nanoTime();
    long price = Math.min(end - start, MOST_COST) * SHARE;
    long until;
    do {
      until = paidUntil.get();
    } while (!paidUntil.compareAndSet(until, (until - end > 0 ? until : end) + price));
  }

  /** Keeps a candidate by such odds that it has had those of the pace's interval. */
  private double thin(long size) {
    long overdrawn = Math.max(0, paidUntil.get() - System.nanoTime() - CREDIT);
    double odds = odds(size, interval << Math.min(overdrawn / DEBT_STEP, MOST_DOUBLINGS));
    return uniform() * odds(size, interval) <= odds ? 1 / odds : 0;
  }

  private static double odds(long size, long interval) {
    return size >= interval ? 1 : -Math.expm1(-(double) size / (double) interval);
  }

  private long distance() {
    return (long) (-Math.log(uniform()) * (double) interval);
  }

  /** Above 0, and at most 1. */
  private double uniform() {
    return (double) ((mix(random.addAndGet(0x9e3779b97f4a7c15L)) >>> 11) + 1) * 0x1p-53;
  }

  /** SplitMix64. */
  private static long mix(long state) {
    long value = (state ^ (state >>> 30)) * 0xbf58476d1ce4e5b9L;
    value = (value ^ (value >>> 27)) * 0x94d049bb133111ebL;
    return value ^ (value >>> 31);
  }
}
