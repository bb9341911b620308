/* Attaches threads, calls Java's callbacks and keeps their exceptions. */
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

static void detach(void *value) {
  JavaVM *vm = value;
  (*vm)->DetachCurrentThread(vm);
}

static void make_idle_key(void) {
  idle_key_made = pthread_key_create(&idle_key, detach) == 0;
}

bool upcall_enter(const struct upcalls *upcalls, struct frame *frame) {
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

bool upcall_leave(const struct upcalls *upcalls, const struct frame *frame) {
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

static bool call(const struct upcalls *upcalls, jobject callback, void *object) {
  struct frame frame;
  if (!upcall_enter(upcalls, &frame))
    return false;
  jvalue argument = {.j = to_address(object)};
  (*frame.env)->CallVoidMethodA(frame.env, callback, upcalls->accept, &argument);
  return upcall_leave(upcalls, &frame);
}

int upcall_construct(void *object, void *context) {
  const struct upcalls *upcalls = context;
  return call(upcalls, upcalls->construct, object) ? 0 : -1;
}

void upcall_destruct(void *object, void *context) {
  const struct upcalls *upcalls = context;
  call(upcalls, upcalls->destruct, object);
}

void upcall_fault(const slub_fault *fault, void *context) {
  const struct upcalls *upcalls = context;
  struct frame frame;
  if (!upcall_enter(upcalls, &frame)) {
    fprintf(stderr, "slub4j: %s\n", fault->message);
    return;
  }
  JNIEnv *env = frame.env;
  jbyteArray message = jni_bytes(env, fault->message);
  if (message)
    (*env)->CallStaticVoidMethod(env, upcalls->natives, upcalls->on_fault, (jint)fault->kind,
                                 message);
  upcall_leave(upcalls, &frame);
}

void upcall_log_pending(JNIEnv *env, jclass natives) {
  jthrowable failure = (*env)->ExceptionOccurred(env);
  if (!failure)
    return;
  (*env)->ExceptionClear(env);
  jmethodID log =
      (*env)->GetStaticMethodID(env, natives, "onCallbackFailure", "(Ljava/lang/Throwable;)V");
  if (log)
    (*env)->CallStaticVoidMethod(env, natives, log, failure);
  if ((*env)->ExceptionCheck(env))
    (*env)->ExceptionDescribe(env);
}

static void upcalls_delete(JNI_STATIC, jlong address) {
  struct upcalls *upcalls = to_pointer(address);
  jobject references[] = {upcalls->natives, upcalls->construct, upcalls->destruct, upcalls->leaks,
                          upcalls->drain};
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

static bool find_static(JNIEnv *env, jclass type, const char *name, const char *signature,
                        jmethodID *method) {
  *method = (*env)->GetStaticMethodID(env, type, name, signature);
  return *method != NULL;
}

static jlong upcalls_create(JNI_STATIC, jobject construct, jobject destruct, jobject leaks,
                            jobject drain) {
  struct upcalls *upcalls = jni_calloc(env, 1, sizeof *upcalls);
  if (!upcalls)
    return 0;
  if (find_static(env, natives, "onFault", "(I[B)V", &upcalls->on_fault) &&
      find_static(env, natives, "onCapture", "()J", &upcalls->on_capture) &&
      find_static(env, natives, "onDescribe", "([BIIIJ)[B", &upcalls->on_describe) &&
      find_static(env, natives, "onTrace", "([B)V", &upcalls->on_trace) &&
      find(env, "java/util/function/Consumer", "accept", "(Ljava/lang/Object;)V",
           &upcalls->accept_object) &&
      find(env, "java/lang/Runnable", "run", "()V", &upcalls->run) &&
      (*env)->GetJavaVM(env, &upcalls->vm) == JNI_OK &&
      find(env, "java/util/function/LongConsumer", "accept", "(J)V", &upcalls->accept) &&
      hold(env, natives, &upcalls->natives) && hold(env, construct, &upcalls->construct) &&
      hold(env, destruct, &upcalls->destruct) && hold(env, leaks, &upcalls->leaks) &&
      hold(env, drain, &upcalls->drain))
    return to_address(upcalls);
  upcalls_delete(env, natives, to_address(upcalls));
  jni_throw(env, "java/lang/OutOfMemoryError", "the JVM refused slub4j a global reference");
  return 0;
}

bool jni_register_upcalls(JNIEnv *env, jclass natives) {
  static const JNINativeMethod methods[] = {
      JNI_METHOD("upcallsCreate",
                 "(Ljava/util/function/LongConsumer;Ljava/util/function/LongConsumer;"
                 "Ljava/util/function/Consumer;Ljava/lang/Runnable;)J",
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
