// slub.h compiles as C++, and the shared library's symbols link from it.
#include <slub.h>

#include <cstdio>
#include <new>
#include <string>

int main() {
  using Text = std::string;
  int alive = 0;
  slub_cache_options options{};
  options.align = alignof(Text);
  options.context = &alive;
  options.construct = [](void *object, void *context) {
    new (object) Text(100, 'x');
    ++*static_cast<int *>(context);
    return 0;
  };
  options.destruct = [](void *object, void *context) {
    static_cast<Text *>(object)->~Text();
    --*static_cast<int *>(context);
  };

  slub_cache *cache = slub_cache_create(nullptr, "text", sizeof(Text), &options);
  auto *text = static_cast<Text *>(slub_cache_alloc(cache));
  const bool constructed = alive > 0 && *text == Text(100, 'x');
  slub_cache_free(cache, text);
  slub_cache_destroy(cache);
  if (!constructed || alive != 0) {
    std::fprintf(stderr, "constructed: %d, never destroyed: %d\n", constructed, alive);
    return 1;
  }
  return 0;
}
