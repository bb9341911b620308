/*
 * Closed heaps wait here until their Java objects are unreachable, since until then a thread may be
 * in a hit. A weak global reference is cleared when a phantom one would be. The queue is in C so
 * that the last heap of an unloaded class loader is disposed of by the next.
 */
#include <pthread.h>
#include <stdlib.h>

#include "jni/natives.h"

/* Looked at by each create and close: enough to keep up, and a bounded cost. */
#define HEAPS_PER_POLL 16

struct closed_heap {
  struct closed_heap *next;
  slub_heap *heap;
  jweak owner;
};

/* The lock guards the queue, and is held over no other call. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct closed_heap *head;
static struct closed_heap **tail = &head;
static size_t waiting;

static void push(struct closed_heap *closed) {
  closed->next = NULL;
  pthread_mutex_lock(&lock);
  *tail = closed;
  tail = &closed->next;
  waiting++;
  pthread_mutex_unlock(&lock);
}

static struct closed_heap *pop(void) {
  pthread_mutex_lock(&lock);
  struct closed_heap *closed = head;
  if (closed) {
    head = closed->next;
    if (--waiting == 0)
      tail = &head;
  }
  pthread_mutex_unlock(&lock);
  return closed;
}

static size_t count_waiting(void) {
  pthread_mutex_lock(&lock);
  size_t count = waiting;
  pthread_mutex_unlock(&lock);
  return count;
}

static void dispose_unreachable(JNIEnv *env, size_t most) {
  for (size_t i = 0, count = count_waiting(); i < most && i < count; i++) {
    struct closed_heap *closed = pop();
    if (!closed)
      return;
    if ((*env)->IsSameObject(env, closed->owner, NULL)) {
      (*env)->DeleteWeakGlobalRef(env, closed->owner);
      binding_heap_dispose(closed->heap);
      free(closed);
    } else {
      push(closed);
    }
  }
}

void jni_dispose_some(JNIEnv *env) {
  dispose_unreachable(env, HEAPS_PER_POLL);
}

static jlong heaps_dispose(JNI_STATIC) {
  dispose_unreachable(env, SIZE_MAX);
  return (jlong)count_waiting();
}

static void heap_close(JNI_STATIC, jlong heap, jobject owner) {
  jni_dispose_some(env);
  /* First, since the close may leave an exception pending. */
  jweak weak = (*env)->NewWeakGlobalRef(env, owner);
  binding_heap_close(to_pointer(heap));
  struct closed_heap *closed = weak ? jni_calloc(env, 1, sizeof *closed) : NULL;
  if (closed) {
    *closed = (struct closed_heap){.heap = to_pointer(heap), .owner = weak};
    push(closed);
  }
}

bool jni_register_disposal(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("heapClose", "(JLjava/lang/Object;)V", heap_close),
      JNI_METHOD("heapsDispose", "()J", heaps_dispose),
  };
  return JNI_REGISTER(env, natives, methods);
}
