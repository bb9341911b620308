/* The sheaf hits: as JNI methods, and as addresses for FFM to call. */
#include "jni/natives.h"

static jlong cache_alloc_hit(JNI_STATIC, jlong cache) {
  return to_address(binding_cache_alloc_hit(to_pointer(cache)));
}

static jboolean cache_free_hit(JNI_STATIC, jlong cache, jlong object) {
  return binding_cache_free_hit(to_pointer(cache), to_pointer(object));
}

static jlong heap_alloc_hit(JNI_STATIC, jlong heap, jlong size) {
  return to_address(binding_heap_alloc_hit(to_pointer(heap), (size_t)size));
}

static jboolean heap_free_hit(JNI_STATIC, jlong heap, jlong block) {
  return binding_heap_free_hit(to_pointer(heap), to_pointer(block));
}

static jlong heap_size_hit(JNI_STATIC, jlong heap, jlong block) {
  return (jlong)binding_heap_size_hit(to_pointer(heap), to_pointer(block));
}

static jlong heap_realloc_hit(JNI_STATIC, jlong heap, jlong block, jlong size) {
  return (jlong)binding_heap_realloc_hit(to_pointer(heap), to_pointer(block), (size_t)size);
}

static jlong hit_function(JNI_STATIC, jint index) {
  const uintptr_t functions[] = {
      (uintptr_t)binding_cache_alloc_hit, (uintptr_t)binding_cache_free_hit,
      (uintptr_t)binding_heap_alloc_hit,  (uintptr_t)binding_heap_free_hit,
      (uintptr_t)binding_heap_size_hit,   (uintptr_t)binding_heap_realloc_hit,
  };
  return (jlong)functions[index];
}

bool jni_register_hits(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("cacheAllocHit", "(J)J", cache_alloc_hit),
      JNI_METHOD("cacheFreeHit", "(JJ)Z", cache_free_hit),
      JNI_METHOD("heapAllocHit", "(JJ)J", heap_alloc_hit),
      JNI_METHOD("heapFreeHit", "(JJ)Z", heap_free_hit),
      JNI_METHOD("heapSizeHit", "(JJ)J", heap_size_hit),
      JNI_METHOD("heapReallocHit", "(JJJ)J", heap_realloc_hit),
      JNI_METHOD("hitFunction", "(I)J", hit_function),
  };
  return JNI_REGISTER(env, natives, methods);
}
