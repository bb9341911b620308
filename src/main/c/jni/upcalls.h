/*
 * Calls from the core into Java: callbacks and faults.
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
  jobject reclaim;
  jmethodID accept;
  jmethodID run;
  jmethodID on_fault;
};

/* Their context is a struct upcalls. */
int upcall_construct(void *object, void *context);
void upcall_destruct(void *object, void *context);
void upcall_reclaim(void *context);
void upcall_fault(const slub_fault *fault, void *context);

/* Logs and clears the pending exception, if there is one. */
void upcall_log_pending(JNIEnv *env, jclass natives);
