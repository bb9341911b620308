/* Small JNI chores. */
#include <stdlib.h>
#include <string.h>

#include "jni/natives.h"

void jni_throw(JNIEnv *env, const char *class_name, const char *message) {
  if ((*env)->ExceptionCheck(env))
    return;
  jclass type = (*env)->FindClass(env, class_name);
  if (type)
    (*env)->ThrowNew(env, type, message);
}

void *jni_calloc(JNIEnv *env, size_t count, size_t size) {
  void *memory = calloc(count ? count : 1, size);
  if (!memory)
    jni_throw(env, "java/lang/OutOfMemoryError", "malloc refused slub4j's working memory");
  return memory;
}

jbyteArray jni_bytes(JNIEnv *env, const char *text) {
  if ((*env)->ExceptionCheck(env))
    return NULL;
  jsize length = (jsize)strlen(text);
  jbyteArray bytes = (*env)->NewByteArray(env, length);
  if (bytes)
    (*env)->SetByteArrayRegion(env, bytes, 0, length, (const jbyte *)text);
  return bytes;
}

jlongArray jni_longs(JNIEnv *env, const void *fields, size_t bytes) {
  jsize count = (jsize)(bytes / sizeof(jlong));
  jlongArray array = (*env)->NewLongArray(env, count);
  if (array)
    (*env)->SetLongArrayRegion(env, array, 0, count, fields);
  return array;
}

jthrowable jni_take_pending(JNIEnv *env) {
  if (!(*env)->ExceptionCheck(env))
    return NULL;
  jthrowable pending = (*env)->ExceptionOccurred(env);
  (*env)->ExceptionClear(env);
  return pending;
}
