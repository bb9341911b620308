/* Names the profiles in a folder, keeps the last few, and says once if that fails. */
#include "profile/folder.h"

#include <string.h>

#include "base/random.h"
#include "heap/list.h"
#include "os/files.h"
#include "os/generation.h"
#include "os/memory.h"
#include "os/thread.h"
#include "profile/pprof.h"

/* Of the regular ones. */
#define KEPT 4

/* In nanoseconds. The wait is bounded: the writer may be the call that a signal has interrupted. */
#define PATIENCE UINT64_C(2000000000)

static bool any_in_use; /* atomic */

void folder_open(slub_heap *heap, bool by_runtime) {
  struct folder *folder = &heap->folder;
  if (heap->options.profile[0] == '\0') {
    return;
  }
  struct text path = text_over(folder->path, sizeof folder->path);
  os_add_absolute(&path, heap->options.profile);
  if (path.length >= path.capacity) {
    path = text_over(folder->path, sizeof folder->path);
    text_add(&path, "%s", heap->options.profile);
  }
  folder->due = heap->options.profile_every ? os_now() + heap->options.profile_every : 0;
  folder->in_use = !by_runtime;
  store_relaxed(&any_in_use, true);
}

/* A claim that a child has inherited is no claim. */
static bool claim(struct folder *folder, uint64_t patience) {
  uintptr_t generation = os_generation();
  for (uint64_t deadline = os_now() + patience;; os_pause()) {
    uintptr_t seen = load_relaxed(&folder->claimed_in);
    if (seen != generation &&
        __atomic_compare_exchange_n(&folder->claimed_in, &seen, generation, false, __ATOMIC_ACQUIRE,
                                    __ATOMIC_RELAXED)) {
      break;
    }
    if (os_now() >= deadline) {
      return false;
    }
  }
  if (folder->generation != generation) {
    folder->generation = generation;
    folder->id = (uint32_t)random_at(os_random(), os_clock());
    folder->written = 0;
    folder->complained = false;
  }
  return true;
}

static void unclaim(struct folder *folder) {
  store_release(&folder->claimed_in, 0);
}

/* With no occasion, it is the regular profile of that number. */
static char *name(const slub_heap *heap, const char *occasion, uint32_t number, char *path) {
  struct text text = text_over(path, PATH_BYTES);
  text_add(&text, "%s/%s-%u-%08x.", heap->folder.path, heap->is_malloc ? "malloc" : "heap",
           os_process_number(), heap->folder.id);
  occasion ? text_add(&text, "%s.pprof", occasion) : text_add(&text, "%06u.pprof", number);
  return path;
}

/* strerror may call malloc, to translate. */
static const char *explain(int error) {
  switch (error) {
  case EACCES:
  case EPERM:
    return "permission is denied";
  case EROFS:
    return "the file system is read-only";
  case ENOENT:
    return "it is not there, and cannot be made";
  case ENOTDIR:
    return "it is no folder";
  case ENOSPC:
  case EDQUOT:
  case EFBIG:
    return "there is no room for the file";
  case ENOMEM:
    return "the system gives no memory for the work";
  default:
    return "the system refuses";
  }
}

static void complain(struct folder *folder, int error, char *scratch, size_t capacity) {
  struct text text = text_over(scratch, capacity);
  text_add(&text, "Cannot write a profile in ");
  text_add_quoted(&text, folder->path, strlen(folder->path));
  text_add(&text,
           ": %s (errno %d). Mend that, or name another folder in the option profile. "
           "The heap works as before.",
           explain(error), error);
  if (!exchange(&folder->complained, true)) {
    os_log(scratch);
  }
}

/* With the claim. */
static void write_one(slub_heap *heap, const char *occasion) {
  struct folder *folder = &heap->folder;
  char *path = os_map(PATH_BYTES, 0); /* the caller's stack may be small */
  if (path == NULL) {
    char message[512];
    complain(folder, ENOMEM, message, sizeof message);
    return;
  }
  name(heap, occasion, folder->written + 1, path);
  bool written = pprof_write(heap, path);
  if (!written && errno == ENOENT) {
    os_make_folders(path);
    written = pprof_write(heap, path);
  }
  if (!written) {
    complain(folder, errno, path, PATH_BYTES);
  } else if (occasion == NULL && ++folder->written > KEPT) {
    os_remove(name(heap, NULL, folder->written - KEPT, path));
  }
  os_unmap(path, PATH_BYTES);
}

static bool is_due(const struct folder *folder) {
  uint64_t due = load_relaxed(&folder->due);
  return due != 0 && os_now() >= due && load_relaxed(&folder->in_use);
}

NOINLINE void folder_write_regular(slub_heap *heap) {
  struct folder *folder = &heap->folder;
  int saved = errno;
  if (is_due(folder) && claim(folder, 0)) {
    if (is_due(folder)) {
      write_one(heap, NULL);
      /* From its end, so that the program gets on however long one takes. */
      store_relaxed(&folder->due, os_now() + heap->options.profile_every);
    }
    unclaim(folder);
  }
  errno = saved;
}

/* Whoever else is refused meanwhile waits too, since it may end the process. */
NOINLINE void folder_write_refusal(slub_heap *heap) {
  struct folder *folder = &heap->folder;
  int saved = errno;
  if (load_relaxed(&folder->in_use) && load_relaxed(&folder->refused_in) != os_generation() &&
      claim(folder, PATIENCE)) {
    if (load_relaxed(&folder->refused_in) != os_generation()) {
      write_one(heap, "refusal");
      store_relaxed(&folder->refused_in, os_generation());
    }
    unclaim(folder);
  }
  errno = saved;
}

void folder_close(slub_heap *heap) {
  struct folder *folder = &heap->folder;
  if (folder->path[0] != '\0' && claim(folder, UINT64_MAX / 2)) {
    int saved = errno;
    if (exchange(&folder->in_use, false)) {
      write_one(heap, "exit");
    }
    unclaim(folder);
    errno = saved;
  }
}

/* The claim keeps the heap from closing. */
static slub_heap *claim_next_open(void) {
  slub_heap *found = NULL;
  lock_acquire(&heaps_lock);
  for (struct link *at = heaps.next; found == NULL && at != &heaps; at = at->next) {
    struct folder *folder = &heap_at(at)->folder;
    if (load_relaxed(&folder->in_use) && claim(folder, PATIENCE)) {
      found = exchange(&folder->in_use, false) ? heap_at(at) : NULL;
      if (found == NULL) {
        unclaim(folder);
      }
    }
  }
  lock_release(&heaps_lock);
  return found;
}

__attribute__((destructor)) static void write_at_exit(void) {
  for (slub_heap *heap; load_relaxed(&any_in_use) && (heap = claim_next_open()) != NULL;) {
    write_one(heap, "exit");
    unclaim(&heap->folder);
  }
}
