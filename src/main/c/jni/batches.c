/* The native half of batches. */
#include "reclaim/batches.h"
#include "cache/countdown.h"
#include "jni/natives.h"
#include "os/thread.h"

static jlong heap_class(JNI_STATIC, jlong heap, jlong size) {
  return to_address(binding_heap_class(to_pointer(heap), (size_t)size));
}

static jlongArray cache_layout(JNI_STATIC, jlong cache) {
  struct cache_layout layout = binding_cache_layout(to_pointer(cache));
  return jni_longs(env, &layout, sizeof layout);
}

_Static_assert(GRANULE_SHIFT == 12 && ID_NODE == 63 && TAG_WATCHED == 0x8000 &&
                   OBJECT_BOUND == 0x40000000 && sizeof(struct tag) == 8 &&
                   offsetof(struct tag, id) == 4 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "as Tags.java reads them");

static jlongArray near_tags(JNI_STATIC) {
  size_t granules = load_acquire(&map_near.granules);
  const jlong fields[] = {(jlong)load_relaxed(&map_near.base), (jlong)granules,
                          granules != 0 ? to_address(map_near.tags) : 0};
  return jni_longs(env, fields, sizeof fields);
}

static jboolean borrow(JNI_STATIC, jlong cache) {
  return binding_batch_borrow(to_pointer(cache));
}

static void repay(JNI_STATIC, jlong heap, jlong bytes) {
  binding_batch_repay(to_pointer(heap), (size_t)bytes);
}

static jint fill(JNI_STATIC, jlong cache, jlongArray array, jint count) {
  void *objects[BATCH_OBJECTS];
  jint taken = (jint)binding_batch_fill(to_pointer(cache), objects, (size_t)count);
  (*env)->SetLongArrayRegion(env, array, 0, taken, (const jlong *)objects);
  return taken;
}

static void flush(JNI_STATIC, jlong cache, jlongArray array, jint offset, jint count) {
  void *objects[BATCH_OBJECTS];
  (*env)->GetLongArrayRegion(env, array, offset, count, (jlong *)objects);
  binding_batch_flush(to_pointer(cache), objects, (size_t)count);
}

_Static_assert(COUNTDOWN_STEP == 256, "as CountingBatch.java counts");

static jboolean watches(JNI_STATIC, jlong heap) {
  return binding_heap_watches(to_pointer(heap));
}

static jint count_object(JNI_STATIC, jlong cache, jlong object, jint countdown) {
  return (jint)binding_batch_count(to_pointer(cache), to_pointer(object), (uint32_t)countdown);
}

static void request_decay(JNI_STATIC, jlong heap) {
  binding_heap_request_decay(to_pointer(heap));
}

static jboolean barrier(JNI_STATIC) {
  return binding_barrier();
}

static void pause_thread(JNI_STATIC) {
  os_pause();
}

bool jni_register_batches(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("heapClass", "(JJ)J", heap_class),
      JNI_METHOD("cacheLayout", "(J)[J", cache_layout),
      JNI_METHOD("nearTags", "()[J", near_tags),
      JNI_METHOD("batchBorrow", "(J)Z", borrow),
      JNI_METHOD("batchRepay", "(JJ)V", repay),
      JNI_METHOD("batchFill", "(J[JI)I", fill),
      JNI_METHOD("batchFlush", "(J[JII)V", flush),
      JNI_METHOD("heapWatches", "(J)Z", watches),
      JNI_METHOD("batchCount", "(JJI)I", count_object),
      JNI_METHOD("heapRequestDecay", "(J)V", request_decay),
      JNI_METHOD("barrier", "()Z", barrier),
      JNI_METHOD("pause", "()V", pause_thread),
  };
  return JNI_REGISTER(env, natives, methods);
}
