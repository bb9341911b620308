/* Debugging: Java's stacks and log for the core, and live sites for Java. */
#include <stddef.h>

#include "debug/tally.h"
#include "debug/track.h"
#include "jni/upcalls.h"

_Static_assert(sizeof(struct row) == 320 && offsetof(struct row, objects) == 256 &&
                   offsetof(struct row, site) == 312 && offsetof(struct row, estimated) == 316,
               "NativeSites.java reads rows as they lie");

static void capture(void *context, struct track *track) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return;
  jlong both = (*frame.env)->CallStaticLongMethod(frame.env, upcalls->natives, upcalls->on_capture);
  if (upcall_leave(upcalls, &frame)) {
    track->thread = (uint32_t)((uint64_t)both >> 32);
    track->site = (uint32_t)both;
  }
}

static uint32_t site(void *context) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return 0;
  JNIEnv *env = frame.env;
  jlong both = (*env)->CallStaticLongMethod(env, upcalls->natives, upcalls->on_capture);
  bool failed = (*env)->ExceptionCheck(env);
  (*env)->ExceptionClear(env);
  upcall_leave(upcalls, &frame);
  return failed ? 0 : (uint32_t)both;
}

static void add_bytes(JNIEnv *env, jbyteArray array, struct text *text) {
  jbyte *bytes = (*env)->GetByteArrayElements(env, array, NULL);
  if (bytes) {
    text_add(text, "%s", (const char *)bytes);
    (*env)->ReleaseByteArrayElements(env, array, bytes, JNI_ABORT);
  }
}

static void describe(void *context, const char *verb, const struct track *track, uint64_t age,
                     struct text *text) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return;
  JNIEnv *env = frame.env;
  jbyteArray word = jni_bytes(env, verb);
  jbyteArray lines =
      word ? (*env)->CallStaticObjectMethod(env, upcalls->natives, upcalls->on_describe, word,
                                            (jint)track->site, (jint)track->thread,
                                            (jint)track->cpu, (jlong)age)
           : NULL;
  if (!(*env)->ExceptionCheck(env) && lines)
    add_bytes(env, lines, text);
  upcall_leave(upcalls, &frame);
}

static void log_line(void *context, const char *line) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return;
  jbyteArray bytes = jni_bytes(frame.env, line);
  if (bytes)
    (*frame.env)->CallStaticVoidMethod(frame.env, upcalls->natives, upcalls->on_trace, bytes);
  upcall_leave(upcalls, &frame);
}

static bool drain_batches(void *context) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return false;
  (*frame.env)->CallVoidMethod(frame.env, upcalls->drain, upcalls->run);
  return upcall_leave(upcalls, &frame);
}

static jbyteArray copy_rows(JNIEnv *env, const struct row *rows, size_t count) {
  size_t most = INT32_MAX / sizeof *rows;
  jsize length = (jsize)((count < most ? count : most) * sizeof *rows);
  jbyteArray array = (*env)->NewByteArray(env, length);
  if (array && length > 0)
    (*env)->SetByteArrayRegion(env, array, 0, length, (const jbyte *)rows);
  return array;
}

static void pass_leaks(void *context, const struct row *rows, size_t count) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return;
  jbyteArray array = copy_rows(frame.env, rows, count);
  if (array)
    (*frame.env)->CallVoidMethod(frame.env, upcalls->leaks, upcalls->accept_object, array);
  upcall_leave(upcalls, &frame);
}

void upcalls_debug(struct upcalls *upcalls, slub_heap *heap) {
  binding_heap_runtime(heap,
                       &(struct runtime){capture, site, describe, log_line, drain_batches, upcalls},
                       pass_leaks);
}

static jbyteArray heap_live_sites(JNI_STATIC, jlong heap, jboolean with_freed) {
  struct tally tally = {.with_freed = with_freed};
  binding_heap_live(to_pointer(heap), &tally);
  jbyteArray rows = copy_rows(env, tally.rows, tally.count);
  if (tally.short_of_memory)
    jni_throw(env, "java/lang/OutOfMemoryError", "the system refused slub4j's working memory");
  tally_release(&tally);
  return rows;
}

static jboolean heap_sample(JNI_STATIC, jlong heap, jlong interval) {
  if (interval != 0)
    return slub_heap_start_sampling(to_pointer(heap), (size_t)interval) == 0;
  slub_heap_stop_sampling(to_pointer(heap));
  return true;
}

static jbyteArray heap_folder(JNI_STATIC, jlong heap) {
  return jni_bytes(env, binding_heap_folder(to_pointer(heap)));
}

static jint cache_letters(JNI_STATIC, jlong cache) {
  return (jint)binding_cache_letters(to_pointer(cache));
}

bool jni_register_debug(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("heapLiveSites", "(JZ)[B", heap_live_sites),
      JNI_METHOD("heapSample", "(JJ)Z", heap_sample),
      JNI_METHOD("heapFolder", "(J)[B", heap_folder),
      JNI_METHOD("cacheLetters", "(J)I", cache_letters),
  };
  return JNI_REGISTER(env, natives, methods);
}
