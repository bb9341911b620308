/* What profile/folder.c remembers of a heap. Nothing below reads it. */
#pragma once

#include "base/compiler.h"

#define FOLDER_BYTES 2048

/* The option profile. */
struct folder {
  char path[FOLDER_BYTES]; /* constant; from the root, or empty for none */
  bool in_use;             /* atomic; the core itself writes profiles there */
  uint64_t due;            /* atomic; os_now() for the next regular one, or 0 for none */
  uintptr_t refused_in;    /* atomic; os_generation() once a refusal has had its profile */
  uintptr_t claimed_in; /* atomic; os_generation() while a thread writes, which guards the rest */
  uintptr_t generation; /* that the next three are of */
  uint32_t id;
  uint32_t written;
  bool complained;
};
