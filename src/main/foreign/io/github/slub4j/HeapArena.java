package io.github.slub4j;

import io.github.slub4j.internal.engine.Checks;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An arena that cuts segments from blocks of a heap. An arena of the JDK supplies the scope and
 * frees the blocks as cleanup actions, so the rules on threads and closing are the JDK's own.
 */
sealed class HeapArena implements Arena permits SharedHeapArena {
  private static final int BLOCK = 4096;

  /** Anything larger gets a block to itself, so at most a quarter of a shared one goes unused. */
  private static final int SMALL = BLOCK / 4;

  private final SlabAllocator heap;
  private final Arena lifetime;

  /** Null if any thread may use it. */
  private final @Nullable Thread owner;

  private MemorySegment block = MemorySegment.NULL;
  private long blockAddress; // The heap's name for it, which in the Java engine is no pointer.
  private long used;

  HeapArena(SlabAllocator heap, Arena lifetime, @Nullable Thread owner) {
    this.heap = heap;
    this.lifetime = lifetime;
    this.owner = owner;
  }

  @Override
  public MemorySegment allocate(long size, long alignment) {
    if (size < 0 || alignment <= 0 || (alignment & (alignment - 1)) != 0) {
      throw badRequest(size, alignment);
    }
    if (owner != null && owner != Thread.currentThread()) {
      throw new WrongThreadException("This arena is confined to " + owner + ".");
    }
    if (!lifetime.scope().isAlive()) {
      throw new IllegalStateException("The arena is closed.");
    }
    heap.scope().checkOpen();
    if (size > SMALL || alignment > SMALL) {
      return allocateAlone(size, alignment);
    }
    MemorySegment segment = cut(size, alignment);
    if (segment != null) {
      return segment;
    }
    ArenaMemory memory = new ArenaMemory(heap.heapEngine(), heap.blocks.of(BLOCK, false));
    return cutFromNew(memory.attach(BLOCK, 0, lifetime), memory.address, size, alignment);
  }

  /** Null if the block has no room. Even an empty segment must come from one, for its scope. */
  @Nullable MemorySegment cut(long size, long alignment) {
    long start = used + padding(block.address() + used, alignment);
    if (start + size >= block.byteSize()) {
      return null;
    }
    used = start + size;
    MemorySegment segment = block.asSlice(start, size);
    if (owner == null) {
      return segment.fill((byte) 0); // which throws if another thread has closed the arena
    }
    long address = blockAddress + start;
    heap.memory().window(address, (int) size).clear(address, (int) size);
    return segment;
  }

  MemorySegment cutFromNew(MemorySegment fresh, long address, long size, long alignment) {
    block = fresh;
    blockAddress = address;
    used = 0;
    return Objects.requireNonNull(cut(size, alignment));
  }

  @Override
  public MemorySegment.Scope scope() {
    return lifetime.scope();
  }

  @Override
  public void close() {
    lifetime.close();
  }

  private MemorySegment allocateAlone(long size, long alignment) {
    // Padded by hand: the Java engine's addresses say nothing of where its memory lies.
    long padded = Checks.blockSize(Checks.blockSize(size) + Math.max(0, alignment - Long.BYTES));
    MemorySegment alone =
        new ArenaMemory(heap.heapEngine(), heap.blocks.unbatched).attach(padded, padded, lifetime);
    return alone.asSlice(padding(alone.address(), alignment), size);
  }

  private static long padding(long address, long alignment) {
    return -address & (alignment - 1);
  }

  private static IllegalArgumentException badRequest(long size, long alignment) {
    return new IllegalArgumentException(
        "A segment needs a size of at least 0 and an alignment that is a power of two, not "
            + size
            + " and "
            + alignment
            + ".");
  }
}
