/* Asks whether the calling thread has a seccomp filter. */
#include "os/filter.h"

#include <errno.h>
#include <sys/prctl.h>

#include "base/compiler.h"

static bool trusted; /* atomic */

bool os_may_call_anything(void) {
  if (load_relaxed(&trusted)) {
    return true;
  }
  int saved = errno;
  int mode = prctl(PR_GET_SECCOMP, 0, 0, 0, 0);
  bool unfiltered = mode == 0 || (mode < 0 && errno == EINVAL); /* a kernel without seccomp */
  errno = saved;
  return unfiltered;
}

void os_trust_filters(void) {
  store_relaxed(&trusted, true);
}
