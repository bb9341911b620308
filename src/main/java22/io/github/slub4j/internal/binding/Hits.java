package io.github.slub4j.internal.binding;

import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.github.slub4j.Binding;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.settings.Settings;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.ref.Reference;

/**
 * The sheaf hits, through critical downcalls unless JNI is forced. A critical call holds up every
 * safepoint, so nothing that can wait may go this way. The JIT folds the choice away. Each keeps
 * its {@code owner} reachable, and so its heap or cache from being disposed of.
 */
public final class Hits {
  private static final boolean FFM = Settings.binding() != Binding.JNI && isPermitted();

  private Hits() {}

  public static Binding binding() {
    return FFM ? Binding.FFM : Binding.JNI;
  }

  public static long cacheAlloc(Object owner, long cache) {
    try {
      return FFM ? (long) CacheCalls.ALLOC.invokeExact(cache) : Natives.cacheAllocHit(cache);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static boolean cacheFree(Object owner, long cache, long object) {
    try {
      return FFM
          ? (boolean) CacheCalls.FREE.invokeExact(cache, object)
          : Natives.cacheFreeHit(cache, object);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapAlloc(Object owner, long heap, long size) {
    try {
      return FFM
          ? (long) HeapCalls.ALLOC.invokeExact(heap, size)
          : Natives.heapAllocHit(heap, size);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static boolean heapFree(Object owner, long heap, long block) {
    try {
      return FFM
          ? (boolean) HeapCalls.FREE.invokeExact(heap, block)
          : Natives.heapFreeHit(heap, block);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapSize(Object owner, long heap, long block) {
    try {
      return FFM
          ? (long) ResizeCalls.SIZE.invokeExact(heap, block)
          : Natives.heapSizeHit(heap, block);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  public static long heapRealloc(Object owner, long heap, long block, long size) {
    try {
      return FFM
          ? (long) ResizeCalls.REALLOC.invokeExact(heap, block, size)
          : Natives.heapReallocHit(heap, block, size);
    } catch (Throwable e) {
      throw unexpected(e);
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  /** JDK 22 and 23 allow JNI to a module that is denied FFM. */
  @SuppressWarnings("restricted")
  private static boolean isPermitted() {
    try {
      return MemorySegment.NULL.reinterpret(0).byteSize() == 0;
    } catch (IllegalCallerException e) {
      Log.warn("slub4j uses JNI, which is slower than FFM. Grant it --enable-native-access: " + e);
      return false;
    }
  }

  @SuppressWarnings("restricted")
  private static MethodHandle link(int index, FunctionDescriptor signature) {
    MemorySegment function = MemorySegment.ofAddress(Natives.hitFunction(index));
    return Linker.nativeLinker().downcallHandle(function, signature, Linker.Option.critical(false));
  }

  private static Error unexpected(Throwable e) {
    return e instanceof Error error ? error : new AssertionError("A sheaf hit cannot throw.", e);
  }

  /** Linked on first use, since each signature takes the JVM milliseconds. */
  private static final class CacheCalls {
    static final MethodHandle ALLOC = link(0, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG));
    static final MethodHandle FREE =
        link(1, FunctionDescriptor.of(JAVA_BOOLEAN, JAVA_LONG, JAVA_LONG));
  }

  private static final class ResizeCalls {
    static final MethodHandle SIZE =
        link(4, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    static final MethodHandle REALLOC =
        link(5, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG));
  }

  private static final class HeapCalls {
    static final MethodHandle ALLOC =
        link(2, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    static final MethodHandle FREE =
        link(3, FunctionDescriptor.of(JAVA_BOOLEAN, JAVA_LONG, JAVA_LONG));
  }
}
