/* Address space and pages, from the kernel. */
#pragma once

#include "base/compiler.h"

size_t os_page_size(void);

/* Memory plus swap: no single block can be larger. */
size_t os_memory_size(void);

/* Maps zeroes that cost nothing until touched, without huge pages. `align` may be 0. */
void *os_map(size_t size, size_t align);
void os_unmap(void *base, size_t size);

/* Gives whole pages back. They stay mapped, and read as zeroes. */
void os_purge(void *base, size_t size);

/* Makes zeroed pages resident now. */
void os_populate(void *base, size_t size);

/* Adds to `*bytes` how much of these whole pages is in memory. False if the kernel will not say. */
bool os_count_resident(char *base, size_t size, size_t *bytes);

/* Allows or forbids huge pages, in the whole pages of the range. */
void os_huge_pages(void *base, size_t size, bool allowed);

/* The size of a huge page where pages have 4 KiB. With larger pages, huge ones are too large. */
#define HUGE_PAGE ((size_t)2 << 20)

/*
 * Asks for one huge page at an aligned address that holds zeroes. They are allowed only during this
 * fault, so the kernel will not join the range up again once a part is purged.
 */
void os_fault_huge_page(void *base);
