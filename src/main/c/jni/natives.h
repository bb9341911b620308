/* What the files of the JNI front end share. Their Java side is binding/Natives.java. */
#pragma once

#include <jni.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "api/binding.h"

/* The first parameters of every native method. */
#define JNI_STATIC JNIEnv *env __attribute__((unused)), jclass natives __attribute__((unused))

#define JNI_METHOD(name, signature, function)                                                      \
  { name, signature, __extension__(void *)(function) }

#define JNI_REGISTER(env, natives, methods)                                                        \
  ((*(env))->RegisterNatives(env, natives, methods, sizeof(methods) / sizeof((methods)[0])) ==     \
   JNI_OK)

static inline void *to_pointer(jlong address) {
  return (void *)(uintptr_t)address;
}

static inline jlong to_address(const void *pointer) {
  return (jlong)(uintptr_t)pointer;
}

/* Each returns false with an exception pending. */
bool jni_register_hits(JNIEnv *env, jclass natives);
bool jni_register_upcalls(JNIEnv *env, jclass natives);
bool jni_register_heap(JNIEnv *env, jclass natives);
bool jni_register_cache(JNIEnv *env, jclass natives);
bool jni_register_batches(JNIEnv *env, jclass natives);
bool jni_register_stats(JNIEnv *env, jclass natives);
bool jni_register_debug(JNIEnv *env, jclass natives);
bool jni_register_preload(JNIEnv *env, jclass natives);
bool jni_register_fronts(JNIEnv *env, jclass natives);

/* Throws, unless an exception is pending already. */
void jni_throw(JNIEnv *env, const char *class_name, const char *message);

/* As calloc, but throws OutOfMemoryError when it returns NULL. */
void *jni_calloc(JNIEnv *env, size_t count, size_t size);

/* Returns NULL with an exception pending if Java has no memory. */
jbyteArray jni_bytes(JNIEnv *env, const char *text);
jlongArray jni_longs(JNIEnv *env, const void *fields, size_t bytes);

/*
 * Clears and returns the pending exception, or NULL. A call that has done its work returns what its
 * callbacks threw, so that Java can tell that from an Error which kept the call from starting.
 */
jthrowable jni_take_pending(JNIEnv *env);
