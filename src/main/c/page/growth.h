/* When and how a node takes clean pages: limits, headroom, huge pages and the allowance for dirty
 * ones. Private to the page layer; the caller holds pages->lock. */
#pragma once

#include "page/pages.h"

/* Accounts for `size` bytes that are about to stop being clean. */
bool growth_charge(struct pages *pages, size_t size, bool insist);

/* Gives dirty runs back so that a charge may succeed. False if there were none. */
bool growth_make_room(struct pages *pages, size_t size);

/* The two together. */
bool growth_charge_or_purge(struct pages *pages, size_t size, bool insist);

void growth_note_dirty(struct pages *pages);

/* What is in use, and a share for the gaps. Blocks are few and unlike, so they leave wide ones. */
size_t growth_need(const struct pages *pages);

/*
 * Before clean pages are taken for a block, if any are. Blocks of mixed sizes that come and go
 * leave gaps as wide as themselves. Those always add up to something, and so look idle, but each is
 * soon used.
 */
void growth_note_block(struct pages *pages, size_t size);

/* After a run has come into use. */
void growth_note_taken(struct pages *pages);

/*
 * Dirty runs that are too small to serve must not pile up while the heap grows: past the recent
 * need, each clean byte taken is paid for with a dirty one.
 */
void growth_trade_dirty(struct pages *pages, size_t size);

/* Finds a clean run and charges for it, with descriptors ready to carve it. */
struct run *growth_find_clean(struct pages *pages, struct request request);

/* A strict node's pages are touched at once, so that the kernel's headroom counts them. */
bool growth_must_populate(const struct pages *pages);

/*
 * Dense memory grows by a huge page at a time. That page is dirty until it is used, so it counts as
 * held and decays. `size` of the clean run has been charged for.
 */
bool growth_add_huge_page(struct pages *pages, struct run *clean, size_t size);
