/* Statistics, the registry and the slab table. */
#include <stdlib.h>

#include "jni/natives.h"

/* As in Counters.java and Natives.java. */
#define COUNTERS 15
#define GEOMETRY 6
#define NAME_BYTES (SLUB_NAME_MAX + 1)

/* Other threads may add caches between measuring the table and writing it. */
#define SLABINFO_SLACK 8192

_Static_assert(offsetof(slub_stats, returned_bytes) == (COUNTERS - 1) * sizeof(jlong),
               "the counters are copied as longs");

static jlongArray counters(JNIEnv *env, const slub_stats *stats) {
  jlongArray array = (*env)->ExceptionCheck(env) ? NULL : (*env)->NewLongArray(env, COUNTERS);
  if (array)
    (*env)->SetLongArrayRegion(env, array, 0, COUNTERS, (const jlong *)stats);
  return array;
}

static jlongArray heap_stats(JNI_STATIC, jlong heap, jint node) {
  slub_stats stats = {0};
  slub_heap_stats(to_pointer(heap), node, &stats);
  return counters(env, &stats);
}

static jlongArray cache_stats(JNI_STATIC, jlong cache, jint node) {
  slub_stats stats = {0};
  slub_cache_stats(to_pointer(cache), node, &stats);
  return counters(env, &stats);
}

static jlong heap_resident(JNI_STATIC, jlong heap) {
  return (jlong)binding_heap_resident(to_pointer(heap));
}

static jlong heap_held(JNI_STATIC, jlong heap) {
  return (jlong)binding_heap_held(to_pointer(heap));
}

static jintArray heap_nodes(JNI_STATIC, jlong heap) {
  size_t count = slub_heap_nodes(to_pointer(heap), NULL, 0);
  int *nodes = jni_calloc(env, count, sizeof *nodes);
  if (!nodes)
    return NULL;
  slub_heap_nodes(to_pointer(heap), nodes, count);
  jintArray array = (*env)->NewIntArray(env, (jsize)count);
  if (array)
    (*env)->SetIntArrayRegion(env, array, 0, (jsize)count, nodes);
  free(nodes);
  return array;
}

static void store_row(JNIEnv *env, const slub_cache_info *info, jsize index, jbyteArray names,
                      jlongArray rows) {
  const uint64_t geometry[GEOMETRY] = {info->group, info->object_size,      info->stride,
                                       info->align, info->objects_per_slab, info->slab_bytes};
  jsize at = index * (GEOMETRY + COUNTERS);
  (*env)->SetByteArrayRegion(env, names, index * NAME_BYTES, NAME_BYTES, (const jbyte *)info->name);
  (*env)->SetLongArrayRegion(env, rows, at, GEOMETRY, (const jlong *)geometry);
  (*env)->SetLongArrayRegion(env, rows, at + GEOMETRY, COUNTERS, (const jlong *)&info->stats);
}

static jint heap_caches(JNI_STATIC, jlong heap, jbyteArray names, jlongArray rows) {
  jsize capacity = (*env)->GetArrayLength(env, names) / NAME_BYTES;
  slub_cache_info *infos = jni_calloc(env, (size_t)capacity, sizeof *infos);
  if (!infos)
    return 0;
  jsize count = (jsize)slub_heap_caches(to_pointer(heap), infos, (size_t)capacity);
  for (jsize i = 0; i < count && i < capacity && !(*env)->ExceptionCheck(env); i++)
    store_row(env, &infos[i], i, names, rows);
  free(infos);
  return count;
}

static jbyteArray heap_slabinfo(JNI_STATIC, jlong heap) {
  for (size_t length = 0;;) {
    size_t capacity = length + SLABINFO_SLACK;
    char *text = jni_calloc(env, capacity, 1);
    if (!text)
      return NULL;
    length = slub_heap_slabinfo(to_pointer(heap), text, capacity);
    jbyteArray table = length < capacity ? jni_bytes(env, text) : NULL;
    free(text);
    if (length < capacity)
      return table;
  }
}

bool jni_register_stats(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("heapStats", "(JI)[J", heap_stats),
      JNI_METHOD("cacheStats", "(JI)[J", cache_stats),
      JNI_METHOD("heapResident", "(J)J", heap_resident),
      JNI_METHOD("heapHeld", "(J)J", heap_held),
      JNI_METHOD("heapNodes", "(J)[I", heap_nodes),
      JNI_METHOD("heapCaches", "(J[B[J)I", heap_caches),
      JNI_METHOD("heapSlabinfo", "(J)[B", heap_slabinfo),
  };
  return JNI_REGISTER(env, natives, methods);
}
