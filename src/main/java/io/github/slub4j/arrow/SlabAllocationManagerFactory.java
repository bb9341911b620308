package io.github.slub4j.arrow;

import io.github.slub4j.Engine;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.report.Errors;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.ReferenceManager;
import org.apache.arrow.memory.RootAllocator;

/**
 * Gives Arrow its buffers from a heap, aligned to the 64 bytes that its format recommends. They are
 * not zeroed. A refusal is Arrow's {@link OutOfMemoryException}, with the heap's as its cause.
 *
 * <pre>{@code
 * BufferAllocator allocator = new SlabAllocationManagerFactory(heap).newRootAllocator();
 * }</pre>
 *
 * <p>Arrow runs its listeners only at its own limit. The heap may refuse sooner, so spill in {@link
 * SlabAllocator.Builder#reclaim} too.
 *
 * <p>Arrow reaches memory by raw pointers, so close its allocators before the heap. It does not
 * start without {@code arrow-memory-unsafe} or {@code arrow-memory-netty}, even if it uses neither.
 */
@SuppressWarnings("exports") // Only applications that use Arrow need it.
public final class SlabAllocationManagerFactory implements AllocationManager.Factory {
  private static final int ALIGNMENT = 64;

  private final SlabAllocator heap;
  private final ArrowBuf empty;

  /**
   * Creates a factory.
   *
   * @param heap a heap of the native engine; it stays the caller's to close
   * @throws IllegalArgumentException for a heap of the Java engine
   */
  public SlabAllocationManagerFactory(SlabAllocator heap) {
    if (heap.engine() != Engine.NATIVE) {
      throw new IllegalArgumentException(
          "Arrow needs real pointers, and this heap runs on the Java engine."
              + " Build it with engine(Engine.NATIVE), which tells why if that cannot load.");
    }
    this.heap = heap;
    this.empty = new ArrowBuf(ReferenceManager.NO_OP, null, 0, 0);
  }

  /**
   * {@return a root allocator on this factory, with the heap's limit and Arrow's other defaults,
   * which the caller must close}
   */
  public RootAllocator newRootAllocator() {
    return new RootAllocator(
        RootAllocator.configBuilder()
            .allocationManagerFactory(this)
            .maxAllocation(heap.limit())
            .build());
  }

  @Override
  public AllocationManager create(BufferAllocator accountingAllocator, long size) {
    // The block comes first, since a manager enters itself in Arrow's books as it is constructed.
    long address = allocate(size);
    try {
      return new Manager(accountingAllocator, address, size);
    } catch (RuntimeException | Error e) {
      heap.free(address);
      throw e;
    }
  }

  @Override
  public ArrowBuf empty() {
    return empty;
  }

  private long allocate(long size) {
    if (size > HeapEngine.MAX_BLOCK) {
      throw new OutOfMemoryException(
          "Cannot allocate "
              + size
              + " bytes: no block has over "
              + Errors.bytes(HeapEngine.MAX_BLOCK)
              + ".");
    }
    try {
      return heap.allocateAligned(size, ALIGNMENT);
    } catch (OutOfSlabMemoryException e) {
      throw new OutOfMemoryException(e.getMessage(), e);
    }
  }

  private final class Manager extends AllocationManager {
    private final long address;
    private final long size;

    Manager(BufferAllocator accountingAllocator, long address, long size) {
      super(accountingAllocator);
      this.address = address;
      this.size = size;
    }

    @Override
    public long getSize() {
      return size;
    }

    @Override
    protected long memoryAddress() {
      return address;
    }

    @Override
    protected void release0() {
      try {
        heap.free(address);
      } catch (IllegalStateException e) {
        // A closed heap has released the block already.
        if (heap.isOpen()) {
          throw e;
        }
      }
    }
  }
}
