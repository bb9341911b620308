/* Walks over all runs: to explain an address, and to check the invariants of struct pages. */
#pragma once

#include "page/pages.h"

/*
 * A copy of the run around an address in one of their reservations; of size 0 if the address has
 * never been in use. Slow: for explaining faults.
 */
struct run pages_describe(struct pages *pages, const void *address);

/* By the kernel's count, or what they hold if it will not say. Slow: it looks at every page. */
size_t pages_resident(struct pages *pages);

/* The caller holds pages->lock. */
bool pages_validate(struct pages *pages, struct text *why);
