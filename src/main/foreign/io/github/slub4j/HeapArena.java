package io.github.slub4j;

import io.github.slub4j.internal.access.Checks;
import io.github.slub4j.internal.batch.Batches;
import io.github.slub4j.internal.memory.Window;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * An arena that cuts segments from blocks of a heap. An arena of the JDK supplies the scope and
 * frees the blocks as cleanup actions, so the rules on threads and closing are the JDK's own.
 */
final class HeapArena implements Arena {
  private static final int BLOCK = 4096;

  /** Anything larger gets a block to itself, so at most a quarter of a shared one goes unused. */
  private static final int SMALL = BLOCK / 4;

  private final SlabAllocator heap;
  private final Arena lifetime;

  /** Null if the caller serializes allocations. */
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
    long start = used + padding(block.address() + used, alignment);
    // Even an empty segment must come from a block, which gives it the scope.
    if (start + size >= block.byteSize()) {
      takeBlock();
      start = padding(block.address(), alignment);
    }
    used = start + size;
    long address = blockAddress + start;
    Window window = heap.memory().window(address, (int) size);
    window.clear(address, (int) size);
    return block.asSlice(start, size);
  }

  @Override
  public MemorySegment.Scope scope() {
    return lifetime.scope();
  }

  @Override
  public void close() {
    lifetime.close();
  }

  private void takeBlock() {
    ArenaMemory memory = new Block(heap, heap.batches.of(BLOCK), BLOCK, false);
    block = memory.attach(BLOCK, lifetime);
    blockAddress = memory.address;
  }

  /** Pads by hand, since an aligned address of the Java engine need not be an aligned pointer. */
  private MemorySegment allocateAlone(long size, long alignment) {
    boolean aligned = alignment <= Long.BYTES;
    long padded = Checks.blockSize(size) + (aligned ? 0 : alignment - Long.BYTES);
    MemorySegment alone = new Block(heap, Batches.NONE, padded, true).attach(padded, lifetime);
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

  private static final class Block extends ArenaMemory {
    private final SlabAllocator heap;
    private final Batches batches;
    private final long size;
    private final boolean zeroed;

    Block(SlabAllocator heap, Batches batches, long size, boolean zeroed) {
      super(heap.heapEngine(), heap.strays);
      this.heap = heap;
      this.batches = batches;
      this.size = size;
      this.zeroed = zeroed;
    }

    @Override
    long take() {
      long batched = batches.pop();
      return batched != 0 ? batched : zeroed ? heap.allocateZeroed(size) : heap.allocate(size);
    }

    @Override
    Window prepare(long taken) {
      return heap.memory().window(taken, (int) Math.min(size, BLOCK));
    }

    @Override
    @Nullable Throwable free() {
      return heap.scope().isClosed() || batches.push(address, window)
          ? null
          : heap.tryFree(address);
    }
  }
}
