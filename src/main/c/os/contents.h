/* Clearing, copying and moving whole pages, so that those never touched stay so. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Adds to `*bytes` how much of these whole pages is in memory. False if the kernel will not say. */
bool os_count_resident(char *base, size_t size, size_t *bytes);

void os_clear(char *base, size_t size);

/* The ranges do not overlap. `zeroed` says that the target is all zeroes. */
void os_copy(char *to, const char *from, size_t size, bool zeroed);

/*
 * The same, but the source loses its contents, and no more than a few MiB are resident twice. True
 * if the kernel moved any pages: then both ranges want os_renew once they are free.
 */
bool os_move(char *to, char *from, size_t size, bool zeroed);

/*
 * Moves pages to addresses where nothing is mapped, and leaves nothing mapped behind. So it needs
 * no room under any limit. False if all is as it was.
 */
bool os_shift(char *to, char *from, size_t size);
