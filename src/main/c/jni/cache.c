/* Caches and their objects. */
#include <errno.h>
#include <stdlib.h>

#include "jni/upcalls.h"

/* Bulk calls work on a copy: an array cannot stay pinned while the core waits or calls Java. */
#define STACK_OBJECTS 256

_Static_assert(sizeof(void *) == sizeof(jlong), "addresses are copied as longs");

static jlong cache_create(JNI_STATIC, jlong heap, jbyteArray name, jlong size, jlong align,
                          jlong limit, jint flags, jint node, jlong context, jlong front) {
  struct upcalls *upcalls = to_pointer(context);
  slub_cache_options options = {
      .align = (size_t)align,
      .limit = (size_t)limit,
      .flags = (uint32_t)flags,
      .node = node,
      .construct = upcalls->construct ? upcall_construct : NULL,
      .destruct = upcalls->destruct ? upcall_destruct : NULL,
      .context = upcalls,
  };
  jbyte *text = (*env)->GetByteArrayElements(env, name, NULL);
  if (!text)
    return 0;
  slub_cache *cache =
      slub_cache_create(to_pointer(heap), (const char *)text, (size_t)size, &options);
  bool invalid = !cache && errno == EINVAL;
  (*env)->ReleaseByteArrayElements(env, name, text, JNI_ABORT);
  if (invalid)
    jni_throw(env, "java/lang/IllegalArgumentException",
              "No slab can hold objects of this size and alignment. Choose smaller ones.");
  if (cache)
    binding_cache_copy_front(cache, to_pointer(front));
  return to_address(cache);
}

static jthrowable cache_close(JNI_STATIC, jlong cache, jlong front) {
  binding_cache_cut_off(to_pointer(cache), to_pointer(front));
  binding_cache_close(to_pointer(cache));
  return jni_take_pending(env);
}

static void cache_dispose(JNI_STATIC, jlong cache) {
  binding_cache_dispose(to_pointer(cache));
}

static jlong cache_alloc(JNI_STATIC, jlong address, jint node, jlong size) {
  slub_cache *cache = to_pointer(address);
  void *object = binding_cache_alloc(cache, node, (size_t)size);
  /* With an exception on its way, Java would never see the object. */
  if (object && (*env)->ExceptionCheck(env))
    slub_cache_free(cache, object);
  return to_address(object);
}

static jthrowable cache_free(JNI_STATIC, jlong cache, jlong object) {
  if (object)
    slub_cache_free(to_pointer(cache), to_pointer(object));
  return jni_take_pending(env);
}

static jboolean cache_alloc_bulk(JNI_STATIC, jlong cache, jlongArray array, jint offset,
                                 jint count) {
  void *stack[STACK_OBJECTS];
  void **objects = count <= STACK_OBJECTS ? stack : jni_calloc(env, (size_t)count, sizeof *objects);
  if (!objects)
    return false;
  bool granted = slub_cache_alloc_bulk(to_pointer(cache), objects, (size_t)count) == 0;
  if (granted && (*env)->ExceptionCheck(env)) {
    slub_cache_free_bulk(to_pointer(cache), objects, (size_t)count);
  } else if (granted) {
    (*env)->SetLongArrayRegion(env, array, offset, count, (const jlong *)objects);
  }
  if (objects != stack)
    free(objects);
  return granted;
}

static jthrowable cache_free_bulk(JNI_STATIC, jlong cache, jlongArray array, jint offset,
                                  jint count) {
  void *stack[STACK_OBJECTS];
  void **objects = count <= STACK_OBJECTS ? stack : jni_calloc(env, (size_t)count, sizeof *objects);
  if (!objects)
    return NULL;
  (*env)->GetLongArrayRegion(env, array, offset, count, (jlong *)objects);
  size_t kept = 0;
  for (jint i = 0; i < count; i++)
    if (objects[i])
      objects[kept++] = objects[i];
  slub_cache_free_bulk(to_pointer(cache), objects, kept);
  if (objects != stack)
    free(objects);
  return jni_take_pending(env);
}

static void cache_shrink(JNI_STATIC, jlong cache) {
  slub_cache_shrink(to_pointer(cache));
}

static jlong cache_relocate(JNI_STATIC, jlong cache, jlong address) {
  void *moved = slub_cache_relocate(to_pointer(cache), to_pointer(address));
  if (moved)
    upcall_log_pending(env, natives);
  return to_address(moved);
}

static jboolean cache_has_room(JNI_STATIC, jlong cache, jint count) {
  return binding_cache_has_room(to_pointer(cache), (size_t)count);
}

bool jni_register_cache(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("cacheCreate", "(J[BJJJIIJJ)J", cache_create),
      JNI_METHOD("cacheClose", "(JJ)Ljava/lang/Throwable;", cache_close),
      JNI_METHOD("cacheDispose", "(J)V", cache_dispose),
      JNI_METHOD("cacheAlloc", "(JIJ)J", cache_alloc),
      JNI_METHOD("cacheRelocate", "(JJ)J", cache_relocate),
      JNI_METHOD("cacheFree", "(JJ)Ljava/lang/Throwable;", cache_free),
      JNI_METHOD("cacheAllocBulk", "(J[JII)Z", cache_alloc_bulk),
      JNI_METHOD("cacheFreeBulk", "(J[JII)Ljava/lang/Throwable;", cache_free_bulk),
      JNI_METHOD("cacheHasRoom", "(JI)Z", cache_has_room),
      JNI_METHOD("cacheShrink", "(J)V", cache_shrink),
  };
  return JNI_REGISTER(env, natives, methods);
}
