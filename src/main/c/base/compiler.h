/* Hints to the compiler, and short names for atomic access to plain fields. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define __SANITIZE_THREAD__ 1
#endif
#endif

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define INLINE static inline __attribute__((always_inline, unused))
#define NOINLINE __attribute__((noinline))
#define PRINTF_LIKE(pattern, rest) __attribute__((format(printf, pattern, rest)))
/* On a shared variable: reach it directly, not through the global offset table. */
#define HIDDEN __attribute__((visibility("hidden")))

#define CACHE_LINE 64
#define LINE_ALIGNED __attribute__((aligned(CACHE_LINE)))

#define load_relaxed(field) __atomic_load_n(field, __ATOMIC_RELAXED)
#define load_acquire(field) __atomic_load_n(field, __ATOMIC_ACQUIRE)
#define store_relaxed(field, value) __atomic_store_n(field, value, __ATOMIC_RELAXED)
#define store_release(field, value) __atomic_store_n(field, value, __ATOMIC_RELEASE)
#define exchange(field, value) __atomic_exchange_n(field, value, __ATOMIC_SEQ_CST)
#define compiler_barrier() __atomic_signal_fence(__ATOMIC_SEQ_CST)

/*
 * Atomic loads for the hits. Every load of x86 is one, but compilers fold only a plain load into
 * the instruction that uses it. The caller must keep its order with compiler barriers.
 */
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define load_operand(field) (*(field))
#define load_operand_acquire(field) (*(field))
#else
#define load_operand_acquire(field) load_acquire(field)
#define load_operand(field) load_relaxed(field)
#endif

#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define length_of(array) (sizeof(array) / sizeof((array)[0]))
