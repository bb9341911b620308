package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.engine.HeapEngine;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;

/**
 * Slab memory for {@code java.lang.foreign}: arenas, segment views, and caches from a layout. This
 * class needs JDK 22 or later, and native access ({@code --enable-native-access}) on both engines.
 */
// Compiled for the base of the jar, because a multi-release jar may not add public classes.
public final class SlabSegments {
  private SlabSegments() {}

  /**
   * Opens an arena like {@link Arena#ofConfined}. Small segments are cut from blocks of 4 KiB, and
   * all are freed when it closes. A refusal is {@link OutOfSlabMemoryException}.
   *
   * <p>Close it before the heap. Only the owning thread can end its segments, so those that outlive
   * the heap do not throw; they lose their contents, and cannot crash the JVM.
   *
   * @param heap the heap to draw on
   * @return the arena, confined to the calling thread
   */
  public static Arena confinedArena(SlabAllocator heap) {
    heap.scope().checkOpen();
    return new HeapArena(heap, Arena.ofConfined(), Thread.currentThread());
  }

  /**
   * Opens an arena like {@link Arena#ofShared}, whose costly close it shares. It allocates as a
   * {@linkplain #confinedArena confined one} does, and is closed with the heap if not before.
   *
   * @param heap the heap to draw on
   * @return the arena, which any thread may use and close
   */
  public static Arena sharedArena(SlabAllocator heap) {
    return new SharedHeapArena(heap);
  }

  /**
   * Views a buffer as a segment that any thread may use. Closing the buffer or its heap ends the
   * segment and all made from it, even for an access that races with the close. That close then
   * costs as much as a shared arena's: tens of microseconds.
   *
   * @param buffer an open buffer
   * @return the view, the same on every call
   */
  public static MemorySegment view(SlabBuffer buffer) {
    SlabBuffer whole = (SlabBuffer) buffer.whole();
    whole.expose();
    MemorySegment all = view(whole, whole.engine(), whole.address + whole.lead, whole.size());
    return whole.size() == buffer.size()
        ? all
        : all.asSlice(buffer.base - whole.base, buffer.size());
  }

  /**
   * Views a record as a segment, on the terms of {@link #view(SlabBuffer)}.
   *
   * @param handle an open handle
   * @return the view, the same on every call
   */
  public static MemorySegment view(Handle<?> handle) {
    return view(handle.view, handle.cache.engine, handle.view.address, handle.size());
  }

  /**
   * Makes the type of a cache from a layout. Reach its objects through {@link #allocate} or {@link
   * #view(Handle)}.
   *
   * @param layout from 1 byte to 1 GiB
   * @return a type of that size and alignment, for {@link SlabAllocator#cache(String, RecordType)}
   */
  public static RecordType<SlabRecord> type(MemoryLayout layout) {
    return new RecordType<>(
        RecordLayout.newKey(),
        (int) Checks.objectSize(layout.byteSize()),
        (int) Checks.alignment(layout.byteAlignment()),
        Opaque::new);
  }

  /**
   * Allocates an object of a cache that is freed when an arena closes. With a confined arena this
   * is far cheaper than the view of a handle. Close the arena before the cache: a segment that
   * outlives its cache is as one that outlives the heap of a {@linkplain #confinedArena confined
   * arena}.
   *
   * @param cache a cache of any type
   * @param arena any arena but the global one, which never closes
   * @return the object, zeroed or constructed, with the arena's scope
   */
  public static MemorySegment allocate(SlabCache<?> cache, Arena arena) {
    if (arena.scope().equals(Arena.global().scope())) {
      throw new IllegalArgumentException(
          "The global arena never closes, so the object could never be freed. Pass another.");
    }
    TypedCache<?> typed = cache.cache;
    return new ArenaMemory(typed.engine, typed.supply)
        .attach(typed.type.size(), typed.zeroes, arena);
  }

  private static MemorySegment view(Region region, HeapEngine engine, long start, int size) {
    Scope.Loan loan =
        region.lend(
            Loans.VIEW,
            () -> {
              Arena arena = Arena.ofShared();
              return new View(
                  arena,
                  engine.traits().hasPointers()
                      ? ArenaMemory.atPointer(start, size, arena, unused -> {})
                      : ArenaMemory.inBuffer(
                          region.window, region.base, size, arena, unused -> {}));
            });
    return ((View) loan).segment();
  }

  /** Ends a shared arena for the sake of something else that closes. */
  static void revoke(Arena arena) {
    try {
      arena.close();
    } catch (IllegalStateException e) {
      if (arena.scope().isAlive()) {
        throw new IllegalStateException(
            "Cannot close: a native call or a channel is using a MemorySegment of this memory."
                + " Nothing of it was freed; close again when that has returned.",
            e);
      }
    }
  }

  private record View(Arena arena, MemorySegment segment) implements Scope.Loan {
    @Override
    public void revoke() {
      SlabSegments.revoke(arena);
    }
  }

  /** A record with no fields that Java knows of. */
  private static final class Opaque extends SlabRecord {}
}
