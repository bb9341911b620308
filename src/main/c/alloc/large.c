/* Takes runs from the nearest node's pages, reclaiming before it refuses. */
#include "alloc/large.h"

#include <string.h>

#include "os/contents.h"
#include "os/memory.h"
#include "page/allocate.h"
#include "page/block.h"
#include "page/purge.h"
#include "profile/folder.h"
#include "profile/sampling.h"
#include "reclaim/decay.h"
#include "reclaim/reclaim.h"

/* A moved block is a mapping of its own, so only those this large are moved and not copied. */
#define MOVE_MIN (16 * MIB)

static struct run *take_pages(struct resources *resources, struct request request, int node) {
  const struct topology *topology = &resources->topology;
  uint32_t home =
      node < 0 ? topology_home(topology, known_cpu(current_cpu(resources))) : (uint32_t)node;
  uint32_t nodes = resources->source.strict ? 1 : topology->nodes;
  struct run *run = NULL;
  for (uint32_t rank = 0; run == NULL && rank < nodes; rank++) {
    run = pages_alloc(&resources->pages[topology->nearest[home][rank]], request);
  }
  if (run == NULL && topology->bound && !resources->source.strict) {
    request.insist = true;
    run = pages_alloc(&resources->pages[home], request);
  }
  return run;
}

void *large_alloc(slub_heap *heap, size_t size, size_t align, int node, bool zeroed) {
  if (size >= BLOCK_MAX || size > heap->resources.source.held.limit) {
    return refuse(ENOMEM);
  }
  int saved = errno;
  struct request request = {.size = align_up(max_size(size, 1), os_page_size()),
                            .align = max_size(align, 1),
                            .state = RUN_BLOCK};
  struct run *run = take_pages(&heap->resources, request, node);
  for (int round = 0; run == NULL && round < RECLAIM_ROUNDS; round++) {
    reclaim_harder(heap, NULL, round);
    run = take_pages(&heap->resources, request, node);
  }
  decay_request(heap, NULL);
  folder_after_miss(heap);
  if (run == NULL) {
    return refuse(ENOMEM);
  }
  sampling_offer(heap, run->base, run->size);
  if (zeroed && !run->zeroed) {
    os_clear(run->base, run->size);
  }
  errno = saved;
  return run->base;
}

static struct pages *pages_at(const slub_heap *heap, const void *address) {
  const struct reservation *reservation = reservation_of(&heap->resources.source, address);
  return reservation ? reservation->pages : NULL;
}

bool large_free(slub_heap *heap, void *block) {
  struct pages *pages = pages_at(heap, block);
  if (pages == NULL) {
    return false;
  }
  sampling_end(heap, block);
  size_t size = pages_free_block(pages, block);
  if (size >= VAST && heap->is_malloc && os_space_is_limited()) {
    pages_purge(pages, SIZE_MAX); /* the program's next mmap may need the addresses */
  }
  if (size != 0) {
    decay_request(heap, NULL);
  }
  return size != 0;
}

size_t large_size(const slub_heap *heap, const void *block) {
  return pages_at(heap, block) ? pages_block_size(block) : 0;
}

bool large_resize(slub_heap *heap, void *block, size_t old_size, size_t size) {
  if (size >= BLOCK_MAX) {
    return false;
  }
  size = align_up(size, os_page_size());
  if (size == old_size) {
    return true;
  }
  int saved = errno;
  bool resized = pages_resize_block(pages_at(heap, block), block, size);
  if (resized) { /* its odds go with its size */
    sampling_end(heap, block);
    sampling_offer(heap, block, size);
  }
  decay_request(heap, NULL);
  folder_after_miss(heap);
  errno = saved;
  return resized;
}

void *large_shift(slub_heap *heap, void *block, size_t old_size, size_t size) {
  if (!heap->resources.source.unmaps || old_size < VAST || size >= BLOCK_MAX) {
    return refuse(ENOMEM);
  }
  size = align_up(size, os_page_size());
  sampling_end(heap, block);
  void *moved = pages_shift_block(pages_at(heap, block), block, size);
  sampling_offer(heap, moved ? moved : block, moved ? size : old_size);
  return moved ? moved : refuse(ENOMEM);
}

void large_transfer(void *to, void *from, size_t size) {
  struct run *target = map_run(to);
  struct run *source = map_run(from);
  int saved = errno;
  size = align_up(size, os_page_size());
  if (size < MOVE_MIN || target->reservation->pages != source->reservation->pages) {
    os_copy(to, from, size, target->zeroed);
  } else if (os_move(to, from, size, target->zeroed)) {
    target->remapped = source->remapped = true;
  }
  errno = saved;
}
