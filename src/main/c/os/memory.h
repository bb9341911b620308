/* Address space and pages, from the kernel. */
#pragma once

#include "base/compiler.h"

struct binding;

size_t os_page_size(void);

/* Memory plus swap: no single block can be larger. */
size_t os_memory_size(void);

/* Maps zeroes that cost nothing until touched, without huge pages. `align` may be 0. */
void *os_map(size_t size, size_t align);
bool os_unmap(void *base, size_t size);

/* Where the system would map a page, given a wish or 0. It is 0 if the system refuses. */
uintptr_t os_probe(uintptr_t wish);

enum placement { PLACED, OCCUPIED, REFUSED };

/* As os_map, but at this address or not at all. A binding may be NULL, here and below. */
enum placement os_map_at(void *base, size_t size, const struct binding *binding);

/* False if something is mapped in the range. */
bool os_is_vacant(void *base, size_t size);

/*
 * A table is large and sparse. All of it reads as zeroes, but only the parts that have been opened
 * can be written, or count against the commit limit. os_make_table is for a static one, still
 * unused.
 */
void *os_map_table(size_t size);
enum placement os_map_table_at(void *base, size_t size);
void os_make_table(void *base, size_t size);
bool os_open_table(void *part, size_t size);

/*
 * Maps zeroes over whole pages of ours, so that they are one mapping with their neighbours, and
 * carry nothing that a program has set. False if the system refuses: then they may be unmapped.
 */
bool os_renew(void *base, size_t size, const struct binding *binding);

/* True if such pages need no renewal. Only then may they be used without one. Spoils their bytes.
 */
bool os_is_plain(char *base, size_t size, const struct binding *binding);

/* True under vm.overcommit_memory=2. */
bool os_commit_is_strict(void);

/* True if mappings count though untouched: under that, `ulimit -v` or `ulimit -d`. */
bool os_space_is_limited(void);

/* Puts whole pages in core dumps, or leaves them out. */
void os_dump(void *base, size_t size, bool wanted);

/* True if any of these whole pages is under mlock or mlockall. */
bool os_is_locked(void *base, size_t size);

bool os_page_is_zero(const char *page);

/* Writes zeroes to those of these whole pages that have anything else. */
void os_zero(char *base, size_t size);

/* Gives whole pages back, locked ones too. They stay mapped, and read as zeroes. */
void os_purge(void *base, size_t size);

/* The same where a part may be unmapped. False if any page may have stayed. */
bool os_discard(void *base, size_t size);

/* Makes zeroed pages resident now. */
void os_populate(void *base, size_t size);

/* Allows or forbids huge pages, in the whole pages of the range. */
void os_huge_pages(void *base, size_t size, bool allowed);

/* The size of a huge page where pages have 4 KiB. With larger pages, huge ones are too large. */
#define HUGE_PAGE ((size_t)2 << 20)

/*
 * Asks for one huge page at an aligned address that holds zeroes. They are allowed only during this
 * fault, so the kernel will not join the range up again once a part is purged.
 */
void os_fault_huge_page(void *base);

/*
 * Has the kernel split a huge page of which a part has been purged, from Linux 5.4 on. The rest
 * keeps its contents, but is first in line for swap until it is used again.
 */
void os_split_huge_page(void *base);
