/*
 * C++ new and delete, under their Itanium ABI names, so that the library needs no C++ runtime.
 *
 * Only success is handled here. When memory is refused, the C++ runtime's own operator takes over:
 * it calls malloc again, runs the new-handler, and throws or returns NULL as its form requires.
 *
 * The standard defines the array, sized and nothrow forms by the basic ones, and a program may
 * replace those alone. If it has, each other form passes its call on as the standard says.
 */
#include "malloc/malloc.h"
#include "malloc/runtime.h"
#include "os/process.h"

/* Weak, so that the compiler leaves it to the dynamic linker whose definition a name means. */
#define OPERATOR EXPORT __attribute__((weak))

/* Atomic. False until it is known that the program replaces none of the forms that others call. */
static bool all_ours;

/* libstdc++ rounds a size up to its alignment, and does not notice if that overflows. */
static size_t roundable(size_t size, size_t align) {
  return min_size(size, align ? -align : SIZE_MAX);
}

static NOINLINE void *ask_runtime(const char *name, size_t size, size_t align, void *caller) {
  new_operator *next = runtime_operator(name, &(new_operator *){NULL}, caller);
  if (next == NULL) {
    os_abort("operator new is out of memory, and there is no C++ runtime to throw with.");
  }
  return next(roundable(size, align), align, 0);
}

static NOINLINE void *new_missed(size_t size, void *caller) {
  void *block = malloc_missed(size, caller);
  return block ? block : ask_runtime("_Znwm", size, 0, caller);
}

INLINE void *new_plain(size_t size) {
  void *block = malloc_hit(size);
  return likely(block) ? block : new_missed(size, CALLER);
}

INLINE void *new_aligned(size_t size, size_t align) {
  void *block = malloc_aligned(size, align);
  return block ? block : ask_runtime("_ZnwmSt11align_val_t", size, align, CALLER);
}

/* new and new[], with and without an alignment. */

OPERATOR void *_Znwm(size_t size) {
  return new_plain(size);
}

OPERATOR void *_Znam(size_t size) {
  return likely(load_relaxed(&all_ours)) ? new_plain(size) : _Znwm(size);
}

OPERATOR void *_ZnwmSt11align_val_t(size_t size, size_t align) {
  return new_aligned(size, align);
}

OPERATOR void *_ZnamSt11align_val_t(size_t size, size_t align) {
  return likely(load_relaxed(&all_ours)) ? new_aligned(size, align)
                                         : _ZnwmSt11align_val_t(size, align);
}

/*
 * The same with nothrow. Only the runtime can catch what a replacement or a new-handler throws. A
 * program that links to this library, and to its runtime statically, has none to ask.
 */

#define NOTHROW_NEW(name, attempt, throwing, passed, second, ...)                                  \
  OPERATOR void *name(size_t size, __VA_ARGS__) {                                                  \
    static new_operator *known;                                                                    \
    bool ours = load_relaxed(&all_ours);                                                           \
    void *block = likely(ours) ? (attempt) : NULL;                                                 \
    if (likely(block)) {                                                                           \
      return block;                                                                                \
    }                                                                                              \
    new_operator *next = runtime_operator(#name, &known, CALLER);                                  \
    return next ? next(ours ? (passed) : size, second, tag) : ours ? NULL : (throwing);            \
  }

NOTHROW_NEW(_ZnwmRKSt9nothrow_t, malloc_alloc(size), _Znwm(size), size, tag, uintptr_t tag)
NOTHROW_NEW(_ZnamRKSt9nothrow_t, malloc_alloc(size), _Znam(size), size, tag, uintptr_t tag)
NOTHROW_NEW(_ZnwmSt11align_val_tRKSt9nothrow_t, malloc_aligned(size, align),
            _ZnwmSt11align_val_t(size, align), roundable(size, align), align, size_t align,
            uintptr_t tag)
NOTHROW_NEW(_ZnamSt11align_val_tRKSt9nothrow_t, malloc_aligned(size, align),
            _ZnamSt11align_val_t(size, align), roundable(size, align), align, size_t align,
            uintptr_t tag)

/* delete, with and without an alignment; then the array, sized and nothrow forms of each. */

#define UNUSED __attribute__((unused))

OPERATOR void _ZdlPv(void *block) {
  malloc_free(block);
}

OPERATOR void _ZdlPvSt11align_val_t(void *block, UNUSED size_t align) {
  malloc_free(block);
}

#define DELETE(name, by_the_standard, ...)                                                         \
  OPERATOR void name(__VA_ARGS__) {                                                                \
    likely(load_relaxed(&all_ours)) ? malloc_free(block) : (by_the_standard);                      \
  }

DELETE(_ZdaPv, _ZdlPv(block), void *block)
DELETE(_ZdlPvm, _ZdlPv(block), void *block, UNUSED size_t size)
DELETE(_ZdaPvm, _ZdaPv(block), void *block, UNUSED size_t size)
DELETE(_ZdlPvRKSt9nothrow_t, _ZdlPv(block), void *block, UNUSED void *tag)
DELETE(_ZdaPvRKSt9nothrow_t, _ZdaPv(block), void *block, UNUSED void *tag)
DELETE(_ZdaPvSt11align_val_t, _ZdlPvSt11align_val_t(block, align), void *block, size_t align)
DELETE(_ZdlPvmSt11align_val_t, _ZdlPvSt11align_val_t(block, align), void *block, UNUSED size_t size,
       size_t align)
DELETE(_ZdaPvmSt11align_val_t, _ZdaPvSt11align_val_t(block, align), void *block, UNUSED size_t size,
       size_t align)
DELETE(_ZdlPvSt11align_val_tRKSt9nothrow_t, _ZdlPvSt11align_val_t(block, align), void *block,
       size_t align, UNUSED void *tag)
DELETE(_ZdaPvSt11align_val_tRKSt9nothrow_t, _ZdaPvSt11align_val_t(block, align), void *block,
       size_t align, UNUSED void *tag)

__attribute__((constructor)) static void look_for_replacements(void) {
  const uintptr_t called[] = {(uintptr_t)_Znwm,  (uintptr_t)_ZnwmSt11align_val_t,
                              (uintptr_t)_Znam,  (uintptr_t)_ZnamSt11align_val_t,
                              (uintptr_t)_ZdlPv, (uintptr_t)_ZdlPvSt11align_val_t,
                              (uintptr_t)_ZdaPv, (uintptr_t)_ZdaPvSt11align_val_t};
  bool ours = true;
  for (size_t index = 0; index < length_of(called); index++) {
    ours = ours && is_in_this_library((const void *)called[index]);
  }
  store_relaxed(&all_ours, ours);
}
