/* Keeps a state for each huge page in the page map, and splits those that are torn. */
#include "page/huge.h"

enum { HUGE_NONE, HUGE_WHOLE, HUGE_TORN };

static uint8_t *state_of(const char *page) {
  return &map_leaf(page)->huge[((uintptr_t)page & (GIB - 1)) / HUGE_PAGE];
}

/* False, with nothing changed, unless the page was in the state `from`. */
static bool change(const char *page, uint8_t from, uint8_t to) {
  uint8_t *state = state_of(page);
  return load_relaxed(state) == from &&
         __atomic_compare_exchange_n(state, &from, to, false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}

void huge_note_taken(const char *page) {
  store_relaxed(state_of(page), HUGE_WHOLE);
}

void huge_note_purged(struct pages *pages, const char *from, const char *to) {
  const char *page = (const char *)align_down((uintptr_t)from, HUGE_PAGE);
  for (; page < to; page += HUGE_PAGE) {
    if (page < from || page + HUGE_PAGE > to) {
      if (change(page, HUGE_WHOLE, HUGE_TORN)) {
        __atomic_fetch_add(&pages->torn, 1, __ATOMIC_SEQ_CST);
      }
    } else if (!change(page, HUGE_WHOLE, HUGE_NONE)) {
      change(page, HUGE_TORN, HUGE_NONE);
    }
  }
}

void huge_forget(struct pages *pages) {
  for (const struct reservation *at = pages->reservations; at != NULL; at = at->next) {
    huge_note_purged(pages, at->base, reservation_end(at));
  }
}

void huge_split(struct pages *pages) {
  if (huge_torn(pages) == 0 || exchange(&pages->torn, 0) == 0) {
    return;
  }
  lock_acquire(&pages->lock);
  const struct reservation *at = pages->reservations; /* the list only grows, at its head */
  lock_release(&pages->lock);
  for (; at != NULL; at = at->next) {
    char *end = at->base + load_acquire(&at->size);
    for (char *page = at->base; page < end; page += HUGE_PAGE) {
      if (change(page, HUGE_TORN, HUGE_NONE)) {
        os_split_huge_page(page);
      }
    }
  }
}
