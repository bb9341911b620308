/* Works out odds and distances with no maths library, and keeps the account of the pace. */
#include "debug/odds.h"

#include "base/bits.h"

/*
 * Samples may take one part in SHARE of the time, so each puts the pace SHARE times its own time
 * into debt. The credit lets a burst through whole. Each step beyond it doubles the interval.
 */
#define SHARE 64
#define CREDIT UINT64_C(3200000000)
#define DEBT_STEP 400000000
#define DOUBLINGS_MAX 20

/* In nanoseconds: the misses that go with a sample; and where a time means preemption, not work. */
#define COST_UNSEEN 300
#define COST_MAX 200000

double odds_of(size_t size, size_t interval) {
  if (size >= interval) {
    return 1;
  }
  /* 1 - exp(-share), by its series. */
  double share = (double)size / (double)interval;
  double sum = 1;
  for (int term = 12; term > 1; term--) {
    sum = 1 - sum * share / term;
  }
  return sum * share;
}

/* -ln(random / 2^64), by the series of 2 atanh for what is left of it between 1 and 2. */
static double exponential(uint64_t random) {
  uint32_t bit = floor_log2(random | 1);
  double rest = (double)(random | 1) / (double)((uint64_t)1 << bit);
  double z = (rest - 1) / (rest + 1);
  double sum = 0;
  for (int term = 21; term > 0; term -= 2) {
    sum = sum * z * z + 1.0 / term;
  }
  double drawn = (64 - bit) * 0.6931471805599453 - 2 * z * sum;
  return drawn > 0 ? drawn : 0;
}

double odds_distance(size_t size, size_t interval, uint64_t random) {
  return size >= interval ? 1 : 1 + exponential(random) * (double)interval / (double)size;
}

void pace_charge(struct pace *pace, uint64_t start, uint64_t end) {
  uint64_t price = min_size(end - start + COST_UNSEEN, COST_MAX) * SHARE;
  uint64_t until = load_relaxed(&pace->paid_until);
  while (!__atomic_compare_exchange_n(&pace->paid_until, &until, max_size(until, end) + price, true,
                                      __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
}

uint32_t pace_doublings(const struct pace *pace, uint64_t now) {
  uint64_t overdrawn = max_size(load_relaxed(&pace->paid_until), now + CREDIT) - (now + CREDIT);
  return (uint32_t)min_size(overdrawn / DEBT_STEP, DOUBLINGS_MAX);
}
