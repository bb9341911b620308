/* Leaks from two C++ functions, and writes a profile after each. pprof.sh reads them. */
#include <dlfcn.h>

#include <cstdlib>

#include "slub.h"

#define PRELOADED(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_DEFAULT, #name))

namespace shop {

char *volatile last;

/* The second store keeps the call from being a jump, which would leave no frame. */
template <typename Size> __attribute__((noinline)) void keep_basket(Size size) {
  last = new char[size];
  *last = 1;
}

__attribute__((noinline)) void lose_order() {
  last = new char[size_t{1} << 20];
  *last = 2;
}

__attribute__((noinline)) void serve() {
  last = new char[size_t{1} << 16];
  delete[] last;
}

} // namespace shop

int main() {
  shop::keep_basket(5 << 20);
  int failures = PRELOADED(slub_malloc_start_sampling)(size_t{1} << 16);
  shop::keep_basket(3 << 20);
  failures |= PRELOADED(slub_malloc_write_profile)("before.pprof");
  for (int i = 0; i < 16; i++) {
    shop::serve();
    shop::lose_order();
  }
  PRELOADED(slub_malloc_stop_sampling)();
  shop::keep_basket(2 << 20);
  failures |= PRELOADED(slub_malloc_write_profile)("after.pprof");
  return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
