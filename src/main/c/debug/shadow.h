/*
 * Tells AddressSanitizer and Valgrind's Memcheck which bytes of a slab its user may touch. Both are
 * found at run time, so the library needs no special build. Without them these do nothing.
 */
#pragma once

#include "base/compiler.h"

/* The others do nothing until this has been true. */
bool shadow_present(void);

/* A range ends on a multiple of 8. */
void shadow_forbid(const void *start, size_t size);
void shadow_allow(const void *start, size_t size);

/* An object within forbidden bytes begins or ends its life. */
void shadow_allocated(const void *object, size_t size, size_t margin, bool defined);
void shadow_freed(const void *object, size_t margin);
