// A program that replaces some forms of new and delete. The others must reach those, as the
// standard says, though libslub_malloc.so has them all.
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <new>

using std::align_val_t;
using std::nothrow;
using std::size_t;

#ifdef REPLACES_ARRAY
#define NEW operator new[]
#define DELETE operator delete[]
#else
#define NEW operator new
#define DELETE operator delete
#endif

namespace {

// Its blocks are none of malloc's, so a delete that went straight to free would abort.
alignas(64) char pool[64][64];
size_t taken;
size_t given;

void *take(size_t size) {
  if (size > sizeof pool[0])
    throw std::bad_alloc();
  return pool[taken++];
}

// `Align` is nothing or align_val_t.
template <typename... Align> bool use_each_form(Align... align) {
#ifndef REPLACES_ARRAY
  operator delete (operator new(8, align...), size_t{8}, align...);
  operator delete(operator new(8, align..., nothrow), align..., nothrow);
#endif
  operator delete[](operator new[](8, align...), align...);
  operator delete[](operator new[](8, align...), size_t{8}, align...);
  operator delete[](operator new[](8, align..., nothrow), align..., nothrow);
#ifdef NOTHING_CATCHES
  return true;
#else
  void *refused = operator new[](128, align..., nothrow);
  return refused == nullptr; // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks)
#endif
}

} // namespace

__attribute__((noinline)) void *NEW(size_t size) {
  return take(size);
}

__attribute__((noinline)) void *NEW(size_t size, align_val_t /*align*/) {
  return take(size);
}

__attribute__((noinline)) void DELETE(void * /*block*/) noexcept {
  given++;
}

__attribute__((noinline)) void DELETE(void * /*block*/, align_val_t /*align*/) noexcept {
  given++;
}

int main() { // NOLINT(bugprone-exception-escape): one that escapes fails the test.
#ifdef REPLACES_ARRAY
  constexpr size_t CALLS = 6;
#else
  constexpr size_t CALLS = 10;
#endif
  bool caught = use_each_form() && use_each_form(align_val_t{64});
  std::printf("The replacements saw %zu news and %zu deletes, of %zu.\n", taken, given, CALLS);
  return caught && taken == CALLS && given == CALLS ? EXIT_SUCCESS : EXIT_FAILURE;
}
