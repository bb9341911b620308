// Every replaceable form of new and delete, with libslub_malloc.so preloaded.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <functional>
#include <malloc.h>
#include <new>
#include <vector>

#define CHECK(condition) check(condition, #condition, __LINE__)

namespace {

using std::align_val_t;
using std::nothrow;
using std::nothrow_t;
using std::size_t;

constexpr size_t ALIGNMENT = 256;
constexpr align_val_t ALIGN{ALIGNMENT};
constexpr size_t OVER_LIMIT = 100 << 20;
constexpr size_t ABSURD = SIZE_MAX / 4;

void check(bool holds, const char *condition, int line) {
  if (!holds) {
    std::fprintf(stderr, "%s:%d: %s\n", __FILE__, line, condition);
    std::abort();
  }
}

struct New {
  std::function<void *(size_t)> call;
  bool throws;
};

// Each of its forms of new goes with each of its forms of delete.
struct Family {
  size_t alignment;
  std::vector<New> news;
  std::vector<std::function<void(void *, size_t)>> deletes;
};

template <typename Function> bool is_ours(Function *function) {
  Dl_info info;
  return dladdr(reinterpret_cast<void *>(function), &info) != 0 &&
         std::strstr(info.dli_fname, "libslub_malloc") != nullptr;
}

// `Align` is nothing or align_val_t.
template <typename... Align> struct Forms {
  void *(*throwing)(size_t, Align...);
  void *(*quiet)(size_t, Align..., const nothrow_t &);
  void (*plain)(void *, Align...);
  void (*sized)(void *, size_t, Align...);
  void (*undo)(void *, Align..., const nothrow_t &);

  Family family(size_t alignment, Align... align) const {
    Forms f = *this;
    CHECK(is_ours(throwing) && is_ours(quiet) && is_ours(plain) && is_ours(sized) && is_ours(undo));
    return {alignment,
            {{[=](size_t size) { return f.throwing(size, align...); }, true},
             {[=](size_t size) { return f.quiet(size, align..., nothrow); }, false}},
            {[=](void *block, size_t) { f.plain(block, align...); },
             [=](void *block, size_t size) { f.sized(block, size, align...); },
             [=](void *block, size_t) { f.undo(block, align..., nothrow); }}};
  }
};

template <typename... Align> Forms<Align...> single() {
  return {operator new, operator new, operator delete, operator delete, operator delete };
}

template <typename... Align> Forms<Align...> array() {
  return {operator new[], operator new[], operator delete[], operator delete[], operator delete[] };
}

// A delete that freed nothing would reach the limit that CTest sets.
void allocates_and_frees(const Family &family, const New &form) {
  for (const auto &release : family.deletes) {
    release(nullptr, 0);
    for (size_t size : {0, 1, 24, 1000, 100000, 6 << 20}) {
      for (int round = 0; round < 8; round++) {
        void *blocks[] = {form.call(size), form.call(size)};
        CHECK(blocks[0] != blocks[1]);
        for (void *block : blocks) {
          CHECK(block != nullptr && malloc_usable_size(block) >= size);
          size_t alignment = size <= 8 && family.alignment == 16 ? 8 : family.alignment;
          CHECK(reinterpret_cast<uintptr_t>(block) % alignment == 0);
          release(block, size);
        }
      }
    }
  }
}

void fails_in_its_own_way(const New &form, size_t size) {
  try {
    CHECK(form.call(size) == nullptr && !form.throws);
  } catch (const std::bad_alloc &) {
    CHECK(form.throws);
  }
}

int handler_calls;
void *reserve;

void asks_the_new_handler(const Family &family, const New &form) {
  handler_calls = 0;
  std::set_new_handler([] {
    if (++handler_calls == 3)
      std::set_new_handler(nullptr);
  });
  fails_in_its_own_way(form, ABSURD);
  CHECK(handler_calls == 3);

  std::set_new_handler([] { throw std::bad_alloc(); });
  fails_in_its_own_way(form, ABSURD);

  // Two of these do not fit under the limit together.
  constexpr size_t SIZE = 40 << 20;
  reserve = std::malloc(SIZE);
  std::set_new_handler([] {
    CHECK(reserve != nullptr);
    std::free(reserve);
    reserve = nullptr;
  });
  void *block = form.call(SIZE);
  CHECK(block != nullptr && reserve == nullptr);
  family.deletes[0](block, SIZE);
  std::set_new_handler(nullptr);
}

} // namespace

int main() { // NOLINT(bugprone-exception-escape): one that escapes fails the test.
  for (const Family &family :
       {single<>().family(16), array<>().family(16), single<align_val_t>().family(ALIGNMENT, ALIGN),
        array<align_val_t>().family(ALIGNMENT, ALIGN)}) {
    for (const New &form : family.news) {
      allocates_and_frees(family, form);
      fails_in_its_own_way(form, OVER_LIMIT);
      fails_in_its_own_way(form, SIZE_MAX / 2 + 1);
      fails_in_its_own_way(form, SIZE_MAX);
      asks_the_new_handler(family, form);
    }
  }
  std::puts("All 8 forms of new and 12 of delete passed.");
}
