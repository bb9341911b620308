/* Turns sampling on and off, draws the countdowns, and records the samples. */
#include "profile/sampling.h"

#include "base/random.h"
#include "cache/general_hit.h"
#include "os/memory.h"
#include "os/process.h"

/*
 * A countdown's low byte has the pace's doublings at its draw, whether it ends in a sample, and the
 * epoch of its draw. A change of interval clears the countdowns, but a hit may write one back.
 */
#define EPOCH_SHIFT 6
#define DOUBLINGS 31U
#define ENDS_IN_SAMPLE 32U

/*
 * A countdown that a burst has made long must not outlast it. So it is cut off at one interval, and
 * drawn anew, which changes no odds. But it may always have so many steps, and never more than so.
 */
#define CUT_MIN 64
#define CUT_MAX 4096U

void sampling_fit_front(const struct cache *cache, struct front *front) {
  bool plain = load_relaxed(&front->kind) != HITS_GENERAL && !sampling_is_on(heap_of(cache));
  store_relaxed(&front->first_hit, plain);
}

static void fit_heap_front(const slub_heap *heap, struct heap_front *front) {
  size_t limit = heap->resources.fixed_areas ? CLASS_MAX + 1 : 0;
  store_relaxed(&front->hit_limit, sampling_is_on(heap) ? 0 : limit);
  store_relaxed(&front->counted_limit, sampling_is_on(heap) ? limit : 0);
}

void sampling_share_front(slub_heap *heap, struct heap_front *copy) {
  lock_acquire(&heap->lock);
  heap->copy = copy;
  if (copy != NULL) {
    fit_heap_front(heap, copy);
  }
  lock_release(&heap->lock);
}

/* Under heap->lock. */
static void fit_all(slub_heap *heap) {
  fit_heap_front(heap, &heap->front);
  if (heap->copy != NULL) {
    fit_heap_front(heap, heap->copy);
  }
  list_each(at, &heap->aliases) {
    slub_cache *alias = alias_at(at);
    sampling_fit_front(alias->cache, &alias->front);
    if (alias->copy != NULL) {
      sampling_fit_front(alias->cache, alias->copy);
    }
    for (uint32_t cpu = 0; cpu < heap->resources.cpu_count; cpu++) {
      if (load_relaxed(&heap->resources.cpus[cpu].used)) {
        store_relaxed(&stack_of(alias->cache->stacks, cpu)->countdown, 0);
      }
    }
  }
}

bool sampling_set(slub_heap *heap, size_t interval) {
  lock_acquire(&heap->lock);
  struct samples *samples = heap->samples;
  if (samples == NULL && interval != 0 && (samples = os_map(sizeof *samples, 0)) != NULL) {
    samples->seed = heap->options.seed ? random_at(heap->options.seed, 0) : os_random();
    store_release(&heap->samples, samples);
  }
  if (samples != NULL) {
    interval = min_size(interval, INTERVAL_MAX);
    uint32_t epoch = (samples->epoch + 1) % SAMPLE_EPOCHS;
    store_relaxed(&samples->intervals[epoch], interval);
    store_release(&samples->epoch, epoch);
    store_release(&heap->resources.interval, interval);
    fit_all(heap);
  }
  lock_release(&heap->lock);
  return samples != NULL || interval == 0;
}

static uint64_t next_random(struct samples *samples) {
  return random_at(samples->seed, __atomic_add_fetch(&samples->draws, 1, __ATOMIC_RELAXED));
}

static void record(slub_heap *heap, struct book *book, struct sample sample) {
  int saved = errno;
  sample.when = os_clock();
  uint32_t site = track_site(&heap->runtime);
  lock_acquire(&heap->lock);
  /* With no site, it would explain nothing. */
  if (site != 0 && sampling_is_on(heap)) {
    samples_add(heap->samples, &heap->resources.pages->meta, book, site, sample);
  }
  lock_release(&heap->lock);
  pace_charge(&heap->samples->pace, sample.when, os_clock());
  errno = saved;
}

static uint32_t draw(struct samples *samples, size_t size, size_t interval, uint32_t epoch) {
  uint32_t doublings = pace_doublings(&samples->pace, os_now());
  double distance = odds_distance(size, interval << doublings, next_random(samples));
  uint32_t cut = (uint32_t)clamp_size(interval / size, CUT_MIN, CUT_MAX);
  uint32_t countdown = distance >= cut + 1.0
                           ? cut * COUNTDOWN_STEP
                           : (uint32_t)distance * COUNTDOWN_STEP | ENDS_IN_SAMPLE | doublings;
  return countdown | epoch << EPOCH_SHIFT;
}

uint32_t sampling_count_on(uint32_t countdown, struct cache *cache, void *object, size_t size) {
  slub_heap *heap = heap_of(cache);
  struct samples *samples = load_acquire(&heap->samples);
  uint32_t epoch = load_acquire(&samples->epoch);
  size_t interval = load_relaxed(&samples->intervals[epoch]);
  if (interval == 0) {
    return CUT_MAX * COUNTDOWN_STEP;
  }
  if (countdown == 0 || countdown % COUNTDOWN_STEP >> EPOCH_SHIFT != epoch) {
    countdown = draw(samples, cache->geometry.size, interval, epoch);
  }
  if (countdown_allows_hit(countdown)) {
    return countdown - COUNTDOWN_STEP;
  }
  if (countdown & ENDS_IN_SAMPLE) {
    double odds = odds_of(cache->geometry.size, interval << (countdown & DOUBLINGS));
    record(heap, &cache->book, (struct sample){.object = object, .size = size, .weight = 1 / odds});
  }
  return draw(samples, cache->geometry.size, interval, epoch);
}

void sampling_count(struct cache *cache, void *object, size_t size) {
  struct resources *resources = cache->resources;
  uint32_t cpu = cpu_for_count(resources);
  uint32_t *place = &stack_of(cache->stacks, cpu)->countdown;
  if (!load_relaxed(&resources->cpus[cpu].used)) {
    (void)exchange(&resources->cpus[cpu].used, true);
  }
  /* Taken away, or else whoever runs while the stack is walked would be a sample too. */
  store_relaxed(place, sampling_count_on(exchange(place, 0), cache, object, size));
}

void sampling_offer(slub_heap *heap, void *block, size_t size) {
  size_t interval = load_acquire(&heap->resources.interval);
  if (interval == 0) {
    return;
  }
  struct samples *samples = heap->samples;
  interval <<= pace_doublings(&samples->pace, os_now());
  if (odds_distance(size, interval, next_random(samples)) < 2) {
    record(heap, &samples->large,
           (struct sample){.object = block, .size = size, .weight = 1 / odds_of(size, interval)});
  }
}

void sampling_forget(slub_heap *heap, const void *object) {
  lock_acquire(&heap->lock);
  samples_remove(heap->samples, &heap->resources.pages->meta, object);
  lock_release(&heap->lock);
}

void sampling_move(slub_heap *heap, const void *from, void *to) {
  lock_acquire(&heap->lock);
  samples_move(heap->samples, from, to);
  lock_release(&heap->lock);
}

bool sampling_watches(slub_heap *heap) {
  if (load_acquire(&heap->samples) == NULL) {
    return false;
  }
  lock_acquire(&heap->lock);
  bool watches = sampling_is_on(heap) || heap->samples->count != 0;
  lock_release(&heap->lock);
  return watches;
}
