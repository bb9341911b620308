/* Captures and describes a call, natively or through the heap's runtime. */
#include "debug/track.h"

#include "debug/stacks.h"
#include "os/process.h"
#include "os/thread.h"

struct track track_capture(const struct runtime *runtime, uint32_t cpu) {
  struct track track = {.when = os_clock(), .cpu = cpu};
  if (runtime->capture != NULL) {
    runtime->capture(runtime->context, &track);
  } else {
    track.site = stacks_capture();
    track.thread = os_thread_number();
  }
  return track;
}

uint32_t track_site(const struct runtime *runtime) {
  return runtime->site != NULL ? runtime->site(runtime->context) : stacks_capture();
}

void track_describe(const struct runtime *runtime, const char *verb, const struct track *track,
                    struct text *text) {
  if (track->when == 0) {
    return;
  }
  uint64_t age = os_clock() - track->when;
  if (runtime->describe != NULL) {
    runtime->describe(runtime->context, verb, track, age, text);
    return;
  }
  text_add(text, "\n%s by thread %u on CPU %u, %zu.%03zu ms ago:", verb, track->thread, track->cpu,
           (size_t)(age / 1000000), (size_t)(age / 1000 % 1000));
  stacks_describe(track->site, text);
}
