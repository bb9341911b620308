#include "jni/upcalls.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define LOCAL_REFERENCES 8

/*
 * The decay thread is attached at its first upcall, and stays so until it ends, since attaching
 * costs far more than a destructor. Its value of this key is the JavaVM between upcalls. It is NULL
 * within them, as on Java's own threads: then a Java caller is there to take an exception.
 */
static pthread_key_t idle_key;
static pthread_once_t idle_once = PTHREAD_ONCE_INIT;
static bool idle_key_made;

struct frame {
  JNIEnv *env;
  jthrowable earlier; /* pending when the upcall began */
  bool no_caller;
};

static void detach(void *value) {
  JavaVM *vm = value;
  (*vm)->DetachCurrentThread(vm);
}

static void make_idle_key(void) {
  idle_key_made = pthread_key_create(&idle_key, detach) == 0;
}

/* Fails only when the JVM is ending, or out of memory. */
static bool enter(const struct upcalls *upcalls, struct frame *frame) {
  JavaVM *vm = upcalls->vm;
  frame->no_caller = pthread_getspecific(idle_key) != NULL;
  if ((*vm)->GetEnv(vm, (void **)&frame->env, JNI_VERSION_1_8) != JNI_OK) {
    JavaVMAttachArgs thread = {.version = JNI_VERSION_1_8, .name = "slub4j-decay"};
    if ((*vm)->AttachCurrentThreadAsDaemon(vm, (void **)&frame->env, &thread) != JNI_OK)
      return false;
    frame->no_caller = true;
  }
  JNIEnv *env = frame->env;
  if ((*env)->PushLocalFrame(env, LOCAL_REFERENCES) != JNI_OK)
    return false;
  if (frame->no_caller)
    pthread_setspecific(idle_key, NULL);
  frame->earlier = (*env)->ExceptionOccurred(env);
  if (frame->earlier)
    (*env)->ExceptionClear(env);
  return true;
}

/* Returns whether Java returned normally. Of several exceptions the first is kept. */
static bool leave(const struct upcalls *upcalls, const struct frame *frame) {
  JNIEnv *env = frame->env;
  bool returned = !(*env)->ExceptionCheck(env);
  if (frame->earlier) {
    (*env)->ExceptionClear(env);
    (*env)->Throw(env, frame->earlier);
  }
  if (frame->no_caller) {
    upcall_log_pending(env, upcalls->natives);
    pthread_setspecific(idle_key, upcalls->vm);
  }
  (*env)->PopLocalFrame(env, NULL);
  return returned;
}

static bool call(const struct upcalls *upcalls, jobject callback, jmethodID method, void *object) {
  struct frame frame;
  if (!enter(upcalls, &frame))
    return false;
  jvalue argument = {.j = to_address(object)};
  (*frame.env)->CallVoidMethodA(frame.env, callback, method, &argument);
  return leave(upcalls, &frame);
}

int upcall_construct(void *object, void *context) {
  const struct upcalls *upcalls = context;
  return call(upcalls, upcalls->construct, upcalls->accept, object) ? 0 : -1;
}

void upcall_destruct(void *object, void *context) {
  const struct upcalls *upcalls = context;
  call(upcalls, upcalls->destruct, upcalls->accept, object);
}

void upcall_reclaim(void *context) {
  const struct upcalls *upcalls = context;
  call(upcalls, upcalls->reclaim, upcalls->run, NULL);
}

void upcall_fault(const slub_fault *fault, void *context) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!enter(upcalls, &frame)) {
    fprintf(stderr, "slub4j: %s\n", fault->message);
    return;
  }
  JNIEnv *env = frame.env;
  jbyteArray message = jni_bytes(env, fault->message);
  if (message)
    (*env)->CallStaticVoidMethod(env, upcalls->natives, upcalls->on_fault, (jint)fault->kind,
                                 message);
  leave(upcalls, &frame);
}

void upcall_log_pending(JNIEnv *env, jclass natives) {
  jthrowable failure = (*env)->ExceptionOccurred(env);
  if (!failure)
    return;
  (*env)->ExceptionClear(env);
  jmethodID log =
      (*env)->GetStaticMethodID(env, natives, "onStrayFailure", "(Ljava/lang/Throwable;)V");
  if (log)
    (*env)->CallStaticVoidMethod(env, natives, log, failure);
  if ((*env)->ExceptionCheck(env))
    (*env)->ExceptionDescribe(env);
}

static void upcalls_delete(JNI_STATIC, jlong address) {
  struct upcalls *upcalls = to_pointer(address);
  jobject references[] = {upcalls->natives, upcalls->construct, upcalls->destruct,
                          upcalls->reclaim};
  for (size_t i = 0; i < sizeof references / sizeof references[0]; i++)
    if (references[i])
      (*env)->DeleteGlobalRef(env, references[i]);
  free(upcalls);
}

static bool hold(JNIEnv *env, jobject object, jobject *global) {
  *global = object ? (*env)->NewGlobalRef(env, object) : NULL;
  return !object || *global;
}

static bool find(JNIEnv *env, const char *class_name, const char *name, const char *signature,
                 jmethodID *method) {
  jclass type = (*env)->FindClass(env, class_name);
  *method = type ? (*env)->GetMethodID(env, type, name, signature) : NULL;
  return *method != NULL;
}

static jlong upcalls_create(JNI_STATIC, jobject construct, jobject destruct, jobject reclaim) {
  struct upcalls *upcalls = jni_calloc(env, 1, sizeof *upcalls);
  if (!upcalls)
    return 0;
  upcalls->on_fault = (*env)->GetStaticMethodID(env, natives, "onFault", "(I[B)V");
  if (upcalls->on_fault && (*env)->GetJavaVM(env, &upcalls->vm) == JNI_OK &&
      find(env, "java/util/function/LongConsumer", "accept", "(J)V", &upcalls->accept) &&
      find(env, "java/lang/Runnable", "run", "()V", &upcalls->run) &&
      hold(env, natives, &upcalls->natives) && hold(env, construct, &upcalls->construct) &&
      hold(env, destruct, &upcalls->destruct) && hold(env, reclaim, &upcalls->reclaim))
    return to_address(upcalls);
  upcalls_delete(env, natives, to_address(upcalls));
  jni_throw(env, "java/lang/OutOfMemoryError", "the JVM refused slub4j a global reference");
  return 0;
}

bool jni_register_upcalls(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("upcallsCreate",
                 "(Ljava/util/function/LongConsumer;Ljava/util/function/LongConsumer;"
                 "Ljava/lang/Runnable;)J",
                 upcalls_create),
      JNI_METHOD("upcallsDelete", "(J)V", upcalls_delete),
  };
  pthread_once(&idle_once, make_idle_key);
  if (!idle_key_made) {
    jni_throw(env, "java/lang/UnsatisfiedLinkError", "the process has no pthread key left");
    return false;
  }
  return JNI_REGISTER(env, natives, methods);
}
