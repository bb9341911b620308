/* Kernels whose rseq must not be used, although they offer it. */
#pragma once

#include "base/compiler.h"

/*
 * Whether arm64 Linux of this release, such as "6.1.0-59-arm64", aborts an interrupted sequence.
 * Those from 6.19 until 7.0.14 are reported not to, which would hand out an object twice. A release
 * that cannot be read is not trusted.
 */
bool os_arm64_release_aborts(const char *release);

/* Whether the running kernel aborts an interrupted sequence. */
bool os_kernel_aborts(void);
