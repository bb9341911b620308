/* Which arm64 kernels may run the rseq sequences. */
#include "os/kernel.h"
#include "support/test.h"

TEST_ONCE(faulty_arm64_kernels_are_refused) {
  const char *releases[] = {"6.19",
                            "6.19.0-rc1",
                            "6.19.14-200.fc43.aarch64",
                            "7.0",
                            "7.0.0-15-generic",
                            "7.0.2",
                            "7.0.13+deb14-arm64",
                            "7.1.0-rc2",
                            "7.1-rc1",
                            "",
                            "unknown"};
  for (size_t i = 0; i < length_of(releases); i++) {
    CHECK(!os_arm64_release_aborts(releases[i]));
  }
}

TEST_ONCE(sound_arm64_kernels_are_trusted) {
  const char *releases[] = {
      "5.19.17", "6.1.0-59-cloud-arm64", "6.2.0",     "6.18.300", "7.0.14", "7.0.100-arch1",
      "7.1",     "7.1.0-3-arm64",        "7.2.0-rc1", "10.0.0"};
  for (size_t i = 0; i < length_of(releases); i++) {
    CHECK(os_arm64_release_aborts(releases[i]));
  }
}
