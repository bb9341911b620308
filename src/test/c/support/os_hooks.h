/* Stands between the allocator and the C library, through the linker's --wrap. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Of the coming calls that can fail, lets `after` succeed and then fails `count`. */
void os_hooks_fail(uint64_t after, uint64_t count);

/* How many calls have been failed so far. */
uint64_t os_hooks_failures(void);

/* Stops failing calls. */
void os_hooks_heal(void);

/* sched_getcpu gives this thread `cpu` from now on; -1 is its failure. */
void os_hooks_fake_cpu(int cpu);

/* dlopen finds nothing from now on. */
void os_hooks_hide_libraries(void);

/* Calls `hook` just before each membarrier that aborts rseq sequences; `cpu` is -1 for all. */
void os_hooks_before_fence(void (*hook)(int cpu));

/* From now on madvise does not know this advice, as on an older kernel. */
void os_hooks_refuse_advice(int advice);

/* From now on pthread_create fails. */
void os_hooks_refuse_threads(void);

/* Moves the clock ahead. */
void os_hooks_skip_time(unsigned seconds);

/* Before the allocator's first call: pages seem this large, and new mappings are aligned so. */
void os_hooks_fake_page_size(size_t bytes);
