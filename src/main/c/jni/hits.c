/* The sheaf hits: as JNI methods, and as addresses for FFM to call. */
#include "alloc/block.h"
#include "alloc/object.h"
#include "jni/callers.h"
#include "jni/natives.h"

#define RETURN_AS_CALLER(type, hit)                                                                \
  struct caller *place = caller_place();                                                           \
  bool owned = caller_enter(place);                                                                \
  if (unlikely(!owned))                                                                            \
    guest_enter(place);                                                                            \
  type result = (type)(hit);                                                                       \
  likely(owned) ? caller_leave(place) : guest_leave(place);                                        \
  return result

/* For the commonest calls: the inlined hit comes first, and needs no stack frame. */
#define RETURN_INLINED_OR(type, inlined, otherwise)                                                \
  struct caller *place = caller_place();                                                           \
  if (likely(caller_enter(place))) {                                                               \
    type result = (type)(inlined);                                                                 \
    caller_leave(place);                                                                           \
    if (likely(result))                                                                            \
      return result;                                                                               \
  }                                                                                                \
  return otherwise

static NOINLINE jlong cache_alloc(const struct front *front) {
  RETURN_AS_CALLER(jlong, binding_cache_alloc_hit(front));
}

static NOINLINE jboolean cache_free(const struct front *front, void *object) {
  RETURN_AS_CALLER(jboolean, binding_cache_free_hit(front, object));
}

static NOINLINE jlong heap_alloc(const struct heap_front *front, size_t size) {
  RETURN_AS_CALLER(jlong, binding_heap_alloc_hit(front, size));
}

static NOINLINE jboolean heap_free(const struct heap_front *front, void *block) {
  RETURN_AS_CALLER(jboolean, binding_heap_free_hit(front, block));
}

static jlong cache_alloc_hit(JNI_STATIC, jlong front) {
  RETURN_INLINED_OR(jlong, object_alloc_hit(to_pointer(front)), cache_alloc(to_pointer(front)));
}

static jboolean cache_free_hit(JNI_STATIC, jlong front, jlong object) {
  RETURN_INLINED_OR(jboolean, object_free_hit(to_pointer(front), to_pointer(object)),
                    cache_free(to_pointer(front), to_pointer(object)));
}

static jlong heap_alloc_hit(JNI_STATIC, jlong front, jlong size) {
  RETURN_INLINED_OR(jlong, class_alloc_hit(to_pointer(front), (size_t)size),
                    heap_alloc(to_pointer(front), (size_t)size));
}

static jboolean heap_free_hit(JNI_STATIC, jlong front, jlong block) {
  RETURN_INLINED_OR(jboolean, class_free_hit(to_pointer(front), to_pointer(block)),
                    heap_free(to_pointer(front), to_pointer(block)));
}

static jlong heap_size_hit(JNI_STATIC, jlong front, jlong block) {
  RETURN_AS_CALLER(jlong, binding_heap_size_hit(to_pointer(front), to_pointer(block)));
}

static jlong heap_realloc_hit(JNI_STATIC, jlong front, jlong block, jlong size) {
  RETURN_AS_CALLER(jlong,
                   binding_heap_realloc_hit(to_pointer(front), to_pointer(block), (size_t)size));
}

static void await_hits(JNI_STATIC) {
  callers_await();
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
      JNI_METHOD("awaitHits", "()V", await_hits),
      JNI_METHOD("hitFunction", "(I)J", hit_function),
  };
  return JNI_REGISTER(env, natives, methods);
}
