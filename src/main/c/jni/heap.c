/* Heaps and their blocks. */
#include <stdlib.h>

#include "jni/upcalls.h"

#define TEXT_BYTES 4096

/* Room for a hex dump and two stacks. */
#define REPORT_BYTES 65536

static jbyteArray options_check(JNI_STATIC, jbyteArray options) {
  jbyte *text = (*env)->GetByteArrayElements(env, options, NULL);
  if (!text)
    return NULL;
  char problem[TEXT_BYTES];
  int status = slub_options_check((const char *)text, problem, sizeof problem);
  (*env)->ReleaseByteArrayElements(env, options, text, JNI_ABORT);
  return status == 0 ? NULL : jni_bytes(env, problem);
}

static jlong heap_create(JNI_STATIC, jbyteArray options, jlong upcalls, jlong front) {
  jbyte *text = (*env)->GetByteArrayElements(env, options, NULL);
  if (!text)
    return 0;
  slub_heap *heap = binding_heap_create((const char *)text);
  (*env)->ReleaseByteArrayElements(env, options, text, JNI_ABORT);
  if (heap) {
    slub_heap_on_fault(heap, upcall_fault, to_pointer(upcalls));
    upcalls_debug(to_pointer(upcalls), heap);
    binding_heap_copy_front(heap, to_pointer(front));
  }
  return to_address(heap);
}

static jthrowable heap_close(JNI_STATIC, jlong heap, jlong front) {
  binding_heap_cut_off(to_pointer(heap), to_pointer(front));
  binding_heap_close(to_pointer(heap));
  return jni_take_pending(env);
}

static void heap_dispose(JNI_STATIC, jlong heap) {
  binding_heap_dispose(to_pointer(heap));
}

static jlongArray heap_traits(JNI_STATIC, jlong heap) {
  struct heap_traits traits = binding_heap_traits(to_pointer(heap));
  return jni_longs(env, &traits, sizeof traits);
}

static jlong heap_alloc(JNI_STATIC, jlong heap, jlong size, jlong align, jint node,
                        jboolean zeroed) {
  void *block = binding_heap_alloc(to_pointer(heap), (size_t)size, (size_t)align, node, zeroed);
  /* With an exception on its way, Java would never see the block. */
  if (block && (*env)->ExceptionCheck(env))
    slub_heap_free(to_pointer(heap), block);
  return to_address(block);
}

static jlong heap_realloc(JNI_STATIC, jlong heap, jlong block, jlong size) {
  void *moved = slub_heap_realloc(to_pointer(heap), to_pointer(block), (size_t)size);
  /* The old block is gone, so Java must get the new one, whatever a callback threw. */
  if (moved)
    upcall_log_pending(env, natives);
  return to_address(moved);
}

static jlong heap_usable_size(JNI_STATIC, jlong heap, jlong block) {
  size_t size = slub_heap_usable_size(to_pointer(heap), to_pointer(block));
  if (size == 0)
    jni_throw(env, "java/lang/IllegalArgumentException",
              "The address is not a block of this heap.");
  return (jlong)size;
}

static jthrowable heap_free(JNI_STATIC, jlong heap, jlong block) {
  slub_heap_free(to_pointer(heap), to_pointer(block));
  return jni_take_pending(env);
}

static jlong heap_trim(JNI_STATIC, jlong heap) {
  return (jlong)slub_heap_trim(to_pointer(heap));
}

static jbyteArray heap_validate(JNI_STATIC, jlong heap) {
  char *problem = jni_calloc(env, REPORT_BYTES, 1);
  bool broken = problem && slub_heap_validate(to_pointer(heap), problem, REPORT_BYTES) != 0;
  jbyteArray text = broken ? jni_bytes(env, problem) : NULL;
  free(problem);
  return text;
}

static jlongArray heap_reservation(JNI_STATIC, jlong heap, jlong address) {
  uintptr_t base = 0;
  size_t size = 0;
  if (!binding_heap_reservation(to_pointer(heap), (uintptr_t)address, &base, &size))
    return NULL;
  const jlong range[] = {(jlong)base, (jlong)size};
  return jni_longs(env, range, sizeof range);
}

static jobject new_buffer(JNI_STATIC, jlong address, jint capacity) {
  return (*env)->NewDirectByteBuffer(env, to_pointer(address), capacity);
}

static jlong heap_relocate(JNI_STATIC, jlong heap, jlong address) {
  void *moved = slub_heap_relocate(to_pointer(heap), to_pointer(address));
  if (moved)
    upcall_log_pending(env, natives);
  return to_address(moved);
}

bool jni_register_heap(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("optionsCheck", "([B)[B", options_check),
      JNI_METHOD("heapCreate", "([BJJ)J", heap_create),
      JNI_METHOD("heapClose", "(JJ)Ljava/lang/Throwable;", heap_close),
      JNI_METHOD("heapDispose", "(J)V", heap_dispose),
      JNI_METHOD("heapTraits", "(J)[J", heap_traits),
      JNI_METHOD("heapAlloc", "(JJJIZ)J", heap_alloc),
      JNI_METHOD("heapRealloc", "(JJJ)J", heap_realloc),
      JNI_METHOD("heapUsableSize", "(JJ)J", heap_usable_size),
      JNI_METHOD("heapRelocate", "(JJ)J", heap_relocate),
      JNI_METHOD("heapFree", "(JJ)Ljava/lang/Throwable;", heap_free),
      JNI_METHOD("heapTrim", "(J)J", heap_trim),
      JNI_METHOD("heapValidate", "(J)[B", heap_validate),
      JNI_METHOD("heapReservation", "(JJ)[J", heap_reservation),
      JNI_METHOD("newBuffer", "(JI)Ljava/nio/ByteBuffer;", new_buffer),
  };
  return JNI_REGISTER(env, natives, methods);
}
