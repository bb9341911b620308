/* The test's own process, as the kernel sees it. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

size_t page_size(void);
uint64_t now_ms(void);
void sleep_ms(unsigned milliseconds);

/* The number after a name, such as "Threads:": in any file, or in /proc/self/status. */
size_t proc_field(const char *path, const char *name);
size_t status_field(const char *name);
size_t resident_bytes(void);
size_t resident_pages_in(const void *start, size_t size);
size_t mapping_count(void);

/* How often the calling thread has left its CPU. */
uint64_t context_switches(void);

/* How many CPUs the process could use when it started. */
size_t usable_cpus(void);
/* Binds the calling thread to one of them; `index` wraps around. */
void pin(size_t index);
void unpin(void);

pthread_t start_thread(void *(*body)(void *), void *argument);
void join_thread(pthread_t thread);
/* Runs `body` on `count` threads, each with its number as the argument, and waits for them. */
void run_threads(size_t count, void *(*body)(void *));

/* Waits for a child, which must exit with 0. */
void check_child(pid_t child);

/* Runs `body` in a child, and returns its wait status and what it wrote to standard error. */
int run_captured(void (*body)(void), char *output, size_t capacity);

/* From now on, and after restart too, the system call fails with `error`. Uses seccomp. */
void deny_system_call(long number, int error);

/* From now on, placing memory and scheduling threads kill the process. */
void kill_for_tuning_calls(void);

/* Makes or replaces a file. */
void write_file(const char *path, const char *text);
