package io.github.slub4j.bench.peers;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/**
 * mimalloc 3, and functions that do nothing, by the route that slub4j takes: FFM critical calls on
 * plain longs. Here mimalloc's slow path runs as a critical call too, which is quicker than a
 * library could safely be.
 */
public final class CriticalCalls {
  private static final FunctionDescriptor MALLOC = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG);
  private static final FunctionDescriptor FREE = FunctionDescriptor.ofVoid(JAVA_LONG);

  private static final MethodHandle FLOOR_MALLOC = find("libfloor.so", "floor_malloc", MALLOC);
  private static final MethodHandle FLOOR_FREE = find("libfloor.so", "floor_free", FREE);
  private static final MethodHandle MI_MALLOC = find("libmimalloc3.so", "mi_malloc", MALLOC);
  private static final MethodHandle MI_FREE = find("libmimalloc3.so", "mi_free", FREE);
  private static final MethodHandle MI_REALLOC =
      find("libmimalloc3.so", "mi_realloc", MALLOC.appendArgumentLayouts(JAVA_LONG));

  private CriticalCalls() {}

  @SuppressWarnings("restricted")
  private static MethodHandle find(String library, String name, FunctionDescriptor type) {
    var symbols = SymbolLookup.libraryLookup(Libraries.named(library), Arena.global());
    return Linker.nativeLinker()
        .downcallHandle(symbols.find(name).orElseThrow(), type, Linker.Option.critical(false));
  }

  public static long floorAllocate(long size) {
    try {
      return (long) FLOOR_MALLOC.invokeExact(size);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  public static void floorFree(long address) {
    try {
      FLOOR_FREE.invokeExact(address);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  public static long mimallocAllocate(long size) {
    try {
      return (long) MI_MALLOC.invokeExact(size);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  public static long mimallocReallocate(long address, long size) {
    try {
      return (long) MI_REALLOC.invokeExact(address, size);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  public static void mimallocFree(long address) {
    try {
      MI_FREE.invokeExact(address);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }
}
