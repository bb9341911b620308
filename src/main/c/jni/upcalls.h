/*
 * Calls from the core into Java: callbacks, faults and debugging.
 *
 * What Java throws stays pending on the thread, and so leaves the native method that is running.
 * Later upcalls of that method set it aside while they run. The decay thread has no such method, so
 * there it is logged.
 */
#pragma once

#include "jni/natives.h"

/* All constant from creation to deletion. The references are global; a callback may be NULL. */
struct upcalls {
  JavaVM *vm;
  jclass natives;
  jobject construct;
  jobject destruct;
  jobject leaks;
  jobject drain;
  jmethodID run;
  jmethodID accept;
  jmethodID accept_object;
  jmethodID on_fault;
  jmethodID on_capture;
  jmethodID on_describe;
  jmethodID on_trace;
};

/* One upcall in progress. */
struct frame {
  JNIEnv *env;
  jthrowable earlier; /* pending when the upcall began */
  bool no_caller;
};

/* Fails only when the JVM is ending, or out of memory. */
bool upcall_enter(const struct upcalls *upcalls, struct frame *frame);

/* Returns whether Java returned normally. Of several exceptions the first is kept. */
bool upcall_leave(const struct upcalls *upcalls, const struct frame *frame);

/* Gives a new heap Java's stacks, log, batches and leak handler. */
void upcalls_debug(struct upcalls *upcalls, slub_heap *heap);

/* Their context is a struct upcalls. */
int upcall_construct(void *object, void *context);
void upcall_destruct(void *object, void *context);
void upcall_fault(const slub_fault *fault, void *context);

/* Logs and clears the pending exception, if there is one. */
void upcall_log_pending(JNIEnv *env, jclass natives);
