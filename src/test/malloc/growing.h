/* A buffer that grows an eighth at a time, with other blocks behind it. */
#pragma once

#include <stddef.h>

/* Checks its bytes on the way, frees all, and returns the size that it reached. */
size_t grow_a_buffer_until_refused(void);

/* 70%. */
void check_a_buffer_reaches_most_of(size_t limit);
