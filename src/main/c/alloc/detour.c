/* Maps single blocks, and keeps the list of frees that were put off. */
#include "alloc/detour.h"

#include "os/memory.h"
#include "page/map.h"

/* Lies just before the block. */
struct header {
  char *mapping;
  size_t bytes;
  size_t size;
  uintptr_t seal; /* tells it from whatever lies before a bad address */
};

struct put_off {
  struct put_off *next;
  slub_heap *heap;
  void *block;
};

struct put_off *frees_put_off;

static size_t live; /* atomic; while it is 0, a bad address is reported unread */

static uintptr_t seal_of(const void *block) {
  return ((uintptr_t)block ^ (uintptr_t)&live) * 0x9e3779b97f4a7c15U;
}

void *detour_alloc(size_t size, size_t align) {
  size = max_size(size, 1);
  /* Callers count on the alignment that a size class would have. */
  align = max_size(align, min_size(size & -size, os_page_size()));
  size_t offset = max_size(align, sizeof(struct header));
  char *mapping = size >> ADDRESS_BITS ? NULL : os_map(offset + size, align);
  if (mapping == NULL) {
    return refuse(ENOMEM);
  }
  char *block = mapping + offset;
  ((struct header *)block)[-1] =
      (struct header){mapping, align_up(offset + size, os_page_size()), size, seal_of(block)};
  __atomic_fetch_add(&live, 1, __ATOMIC_RELAXED);
  return block;
}

size_t detour_size(const void *block) {
  const struct header *header = (const void *)((uintptr_t)block - sizeof *header);
  bool may_be = load_relaxed(&live) != 0 && (uintptr_t)block % sizeof *header == 0 &&
                map_reservation(block) == NULL;
  return may_be && header->seal == seal_of(block) ? header->size : 0;
}

/*
 * glibc 2.36 reads its list of fork handlers just after another thread may have freed it, which a
 * block of the heap bears. So the last few small detours stay mapped too.
 */
void detour_free(void *block) {
  static struct header *resting[8]; /* atomic, like the next */
  static size_t turn;
  struct header *header = (struct header *)block - 1;
  header->seal = 0;
  if (header->size <= CLASS_MAX) {
    size_t place = __atomic_fetch_add(&turn, 1, __ATOMIC_RELAXED) % length_of(resting);
    header = exchange(&resting[place], header);
  }
  if (header != NULL) {
    os_unmap(header->mapping, header->bytes);
  }
  __atomic_fetch_sub(&live, 1, __ATOMIC_RELAXED);
}

void detour_put_off(slub_heap *heap, void *block) {
  struct put_off *note = detour_alloc(sizeof *note, 0);
  if (note == NULL) {
    return;
  }
  *note = (struct put_off){load_relaxed(&frees_put_off), heap, block};
  while (!__atomic_compare_exchange_n(&frees_put_off, &note->next, note, true, __ATOMIC_RELEASE,
                                      __ATOMIC_RELAXED)) {
  }
}

void detour_catch_up(void (*finish)(slub_heap *heap, void *block)) {
  struct put_off *note = __atomic_exchange_n(&frees_put_off, NULL, __ATOMIC_ACQUIRE);
  while (note != NULL) {
    struct put_off noted = *note;
    detour_free(note);
    finish(noted.heap, noted.block);
    note = noted.next;
  }
}
