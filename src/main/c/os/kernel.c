/* Compares the kernel's release with those whose rseq is broken. */
#include "os/kernel.h"

#include <string.h>
#include <sys/utsname.h>

#include "base/text.h"

#define RELEASE(major, minor, patch) ((uint64_t)(major) << 40 | (uint64_t)(minor) << 20 | (patch))

/* Reads a number and the dot after it. 0 if there is none. */
static uint64_t next_number(const char **text) {
  uint64_t number = text_number(text);
  *text += **text == '.';
  return number;
}

bool os_arm64_release_aborts(const char *release) {
  uint64_t major = next_number(&release);
  uint64_t minor = next_number(&release);
  uint64_t version = RELEASE(major, minor, next_number(&release));
  /* Candidates for 7.1 may be older than 7.0.14. */
  if (major == 0 || (version == RELEASE(7, 1, 0) && strstr(release, "rc") != NULL)) {
    return false;
  }
  return version < RELEASE(6, 19, 0) || version >= RELEASE(7, 0, 14);
}

bool os_kernel_aborts(void) {
#ifdef __aarch64__
  struct utsname kernel;
  return uname(&kernel) == 0 && os_arm64_release_aborts(kernel.release);
#else
  return true;
#endif
}
