/* The heap of a preloaded libslub_malloc.so, which has a core of its own and may be of any release.
 */
#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "jni/natives.h"

/* Java calls none of these unless is_preloaded has said so. */
#define PRELOADED(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_DEFAULT, #function))

/* The library may also be loaded behind another malloc. */
static jboolean is_preloaded(JNI_STATIC) {
  Dl_info ours;
  Dl_info used;
  void *function = dlsym(RTLD_DEFAULT, "slub_malloc_stats");
  if (function == NULL) {
    dlerror(); /* or it would be left for the program's next call */
    return false;
  }
  return dladdr(function, &ours) && dladdr(dlsym(RTLD_DEFAULT, "malloc"), &used) &&
         ours.dli_fbase == used.dli_fbase;
}

static jlongArray stats(JNI_STATIC) {
  slub_stats figures = {0};
  PRELOADED(slub_malloc_stats)(&figures);
  return jni_longs(env, &figures, sizeof figures);
}

static jlong limit(JNI_STATIC) {
  return (jlong)PRELOADED(slub_malloc_limit)();
}

static jlong trim(JNI_STATIC) {
  return (jlong)PRELOADED(slub_malloc_trim)();
}

static jbyteArray start_sampling(JNI_STATIC, jlong interval) {
  if (PRELOADED(slub_malloc_start_sampling)((size_t)interval) == 0)
    return NULL;
  return jni_bytes(env, errno == ENOTSUP
                            ? "native stacks need libgcc_s.so.1. Install your system's libgcc"
                            : strerror(errno));
}

static void stop_sampling(JNI_STATIC) {
  PRELOADED(slub_malloc_stop_sampling)();
}

static jbyteArray write_profile(JNI_STATIC, jbyteArray path) {
  jbyte *text = (*env)->GetByteArrayElements(env, path, NULL);
  if (!text)
    return NULL;
  int error = PRELOADED(slub_malloc_write_profile)((const char *)text) == 0 ? 0 : errno;
  (*env)->ReleaseByteArrayElements(env, path, text, JNI_ABORT);
  return error ? jni_bytes(env, error == EINVAL ? "it is no regular file" : strerror(error)) : NULL;
}

bool jni_register_preload(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("mallocIsOurs", "()Z", is_preloaded),
      JNI_METHOD("mallocStats", "()[J", stats),
      JNI_METHOD("mallocLimit", "()J", limit),
      JNI_METHOD("mallocTrim", "()J", trim),
      JNI_METHOD("mallocStartSampling", "(J)[B", start_sampling),
      JNI_METHOD("mallocStopSampling", "()V", stop_sampling),
      JNI_METHOD("mallocWriteProfile", "([B)[B", write_profile),
  };
  return JNI_REGISTER(env, natives, methods);
}
