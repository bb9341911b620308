/*
 * Binds the native methods. Several class loaders may load this one mapping of the library, each
 * for its own class and perhaps under a shaded name, so no file here keeps a class in a global.
 */
#include "jni/natives.h"

/* Set by Loader.java for the time of the load. */
#define CLASS_PROPERTY "slub4j.internal.natives"

/* With a digest of the sources, since two builds of one version may differ in their calls. */
static jstring version(JNI_STATIC) {
  return (*env)->NewStringUTF(env, SLUB_BUILD);
}

/* Apart from JNI_OnLoad, so that Java can compare versions before any signature has to match. */
static void register_all(JNI_STATIC) {
  (void)(jni_register_hits(env, natives) && jni_register_upcalls(env, natives) &&
         jni_register_heap(env, natives) && jni_register_cache(env, natives) &&
         jni_register_stats(env, natives) && jni_register_debug(env, natives) &&
         jni_register_fronts(env, natives) && jni_register_batches(env, natives) &&
         jni_register_preload(env, natives));
}

static jstring natives_name(JNIEnv *env) {
  jclass system = (*env)->FindClass(env, "java/lang/System");
  if (!system)
    return NULL;
  jmethodID get = (*env)->GetStaticMethodID(env, system, "getProperty",
                                            "(Ljava/lang/String;)Ljava/lang/String;");
  jstring key = get ? (*env)->NewStringUTF(env, CLASS_PROPERTY) : NULL;
  jstring name = key ? (*env)->CallStaticObjectMethod(env, system, get, key) : NULL;
  return (*env)->ExceptionCheck(env) ? NULL : name;
}

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *vm, void *reserved) {
  (void)reserved;
  static const JNINativeMethod methods[] = {
      JNI_METHOD("version", "()Ljava/lang/String;", version),
      JNI_METHOD("register", "()V", register_all),
  };
  JNIEnv *env = NULL;
  if ((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8) != JNI_OK)
    return JNI_ERR;
  jstring name = natives_name(env);
  const char *text = name ? (*env)->GetStringUTFChars(env, name, NULL) : NULL;
  if (!text) {
    jni_throw(env, "java/lang/UnsatisfiedLinkError",
              "slub4j must load libslub_jni.so itself: name it with -Dslub4j.library=PATH");
    return JNI_ERR;
  }
  jclass natives = (*env)->FindClass(env, text);
  (*env)->ReleaseStringUTFChars(env, name, text);
  return natives && JNI_REGISTER(env, natives, methods) ? JNI_VERSION_1_8 : JNI_ERR;
}
