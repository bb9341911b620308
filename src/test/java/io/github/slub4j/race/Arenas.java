package io.github.slub4j.race;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;

/**
 * {@code SlabSegments}, by reflection. Before JDK 22 there is none, and these give Java's memory.
 */
final class Arenas {
  private static final boolean PRESENT = Runtime.version().feature() >= 22;
  private static final String SEGMENTS = "io.github.slub4j.SlabSegments";
  private static final Method SHARED = find(SEGMENTS, "sharedArena", SlabAllocator.class);
  private static final Method CONFINED = find(SEGMENTS, "confinedArena", SlabAllocator.class);
  private static final Method VIEW = find(SEGMENTS, "view", SlabBuffer.class);
  private static final Method ALLOCATE =
      find("java.lang.foreign.SegmentAllocator", "allocate", long.class);
  private static final Method AS_BUFFER = find("java.lang.foreign.MemorySegment", "asByteBuffer");

  private Arenas() {}

  static AutoCloseable shared(SlabAllocator heap) {
    return PRESENT ? (AutoCloseable) call(SHARED, null, heap) : () -> {};
  }

  static AutoCloseable confined(SlabAllocator heap) {
    return PRESENT ? (AutoCloseable) call(CONFINED, null, heap) : () -> {};
  }

  /** The buffer throws once the arena has closed. */
  static ByteBuffer allocate(AutoCloseable arena, int size) {
    return PRESENT
        ? (ByteBuffer) call(AS_BUFFER, call(ALLOCATE, arena, (long) size))
        : ByteBuffer.allocate(size);
  }

  static ByteBuffer view(SlabBuffer buffer) {
    return PRESENT ? (ByteBuffer) call(AS_BUFFER, call(VIEW, null, buffer)) : buffer.asByteBuffer();
  }

  private static Method find(String type, String name, Class<?>... parameters) {
    try {
      return PRESENT ? Class.forName(type).getMethod(name, parameters) : null;
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }

  private static Object call(Method method, Object receiver, Object... arguments) {
    try {
      return method.invoke(receiver, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause() instanceof RuntimeException thrown ? thrown : new RuntimeException(e);
    } catch (IllegalAccessException e) {
      throw new LinkageError(method.getName(), e);
    }
  }
}
