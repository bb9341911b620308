/* Looks for an operator among the loaded objects. */
#include "malloc/runtime.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

bool is_in_this_library(const void *address) {
  static const char here;
  Dl_info found;
  Dl_info own;
  return dladdr(address, &found) && dladdr(&here, &own) && found.dli_fbase == own.dli_fbase;
}

/* The operator that an object has, or that those it depends on have; never ours. */
static void *find_in(const char *path, const char *name) {
  void *object = path != NULL && *path != '\0' ? dlopen(path, RTLD_LAZY | RTLD_NOLOAD) : NULL;
  void *symbol = object ? dlsym(object, name) : NULL;
  if (object != NULL) {
    dlclose(object);
  }
  return symbol != NULL && !is_in_this_library(symbol) ? symbol : NULL;
}

struct listing {
  size_t left;
  const char *path;
};

static int count_down(struct dl_phdr_info *info, size_t size, void *data) {
  struct listing *listing = data;
  (void)size;
  listing->path = info->dlpi_name;
  return listing->left-- == 0;
}

/*
 * A plug-in may have its runtime loaded privately, or linked in, where RTLD_NEXT does not look. The
 * caller's is the best of those, since it has the caller's new-handler; but a tail call hides it.
 */
static void *find_private(const char *name, void *caller) {
  Dl_info info;
  void *symbol = dladdr(caller, &info) ? find_in(info.dli_fname, name) : NULL;
  for (size_t index = 0; symbol == NULL; index++) {
    struct listing listing = {.left = index};
    if (dl_iterate_phdr(count_down, &listing) == 0) {
      return NULL;
    }
    symbol = find_in(listing.path, name);
  }
  return symbol;
}

new_operator *runtime_operator(const char *name, new_operator **known, void *caller) {
  new_operator *found = load_relaxed(known);
  if (found == NULL) {
    void *next = dlsym(RTLD_NEXT, name);
    void *symbol = next ? next : find_private(name, caller);
    memcpy(&found, &symbol, sizeof found);
    store_relaxed(known, next ? found : NULL);
  }
  return found;
}
