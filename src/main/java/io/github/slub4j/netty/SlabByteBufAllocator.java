package io.github.slub4j.netty;

import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocatorMetric;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.Objects;

/**
 * A Netty allocator whose direct buffers come from a heap. Any thread may use it.
 *
 * <pre>{@code
 * bootstrap.childOption(ChannelOption.ALLOCATOR, new SlabByteBufAllocator(heap));
 * }</pre>
 *
 * <p>Buffers up to 64 KiB come from caches named "netty-256" and so on, which last as long as the
 * heap: make one allocator and share it. Buffers backed by arrays come from a pool of Netty's,
 * which reuses their objects: only a direct buffer always throws after its release.
 *
 * <p>When a limit or the system refuses, this throws {@link OutOfMemoryError} as Netty's own
 * allocators do, so that a channel that cannot read is closed. The cause is the heap's {@link
 * io.github.slub4j.OutOfSlabMemoryException}. Close the heap after the event loops have ended.
 */
@SuppressWarnings("exports") // Only applications that use Netty need it.
public final class SlabByteBufAllocator extends AbstractByteBufAllocator
    implements ByteBufAllocatorMetricProvider {
  final Blocks blocks;

  private final PooledByteBufAllocator arrays = new ArrayPool();
  private final ByteBufAllocatorMetric metric = new Metric();

  /**
   * Creates an allocator that prefers direct buffers.
   *
   * @param heap where direct buffers come from; it stays the caller's to close
   */
  public SlabByteBufAllocator(SlabAllocator heap) {
    super(true);
    this.blocks = new Blocks(Objects.requireNonNull(heap, "heap"));
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    SlabByteBuf buffer;
    try {
      buffer = new SlabByteBuf(this, initialCapacity, maxCapacity);
    } catch (OutOfSlabMemoryException e) {
      throw Blocks.refused(e);
    }
    try {
      return toLeakAwareBuffer(buffer);
    } catch (OutOfMemoryError e) {
      buffer.release();
      throw e;
    }
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    return arrays.heapBuffer(initialCapacity, maxCapacity);
  }

  // The superclass turns to arrays where Netty could not free direct memory of its own.

  @Override
  public ByteBuf buffer() {
    return directBuffer();
  }

  @Override
  public ByteBuf buffer(int initialCapacity) {
    return directBuffer(initialCapacity);
  }

  @Override
  public ByteBuf buffer(int initialCapacity, int maxCapacity) {
    return directBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return true;
  }

  /**
   * {@return a live view: direct memory is all that the heap holds, for this allocator or not, and
   * heap memory is the arrays of Netty's pool}
   */
  @Override
  public ByteBufAllocatorMetric metric() {
    return metric;
  }

  /** The {@code alloc()} of its buffers, so it too gives direct buffers from the heap. */
  private final class ArrayPool extends PooledByteBufAllocator {
    ArrayPool() {
      super(
          true,
          defaultNumHeapArena(),
          0,
          defaultPageSize(),
          defaultMaxOrder(),
          defaultSmallCacheSize(),
          defaultNormalCacheSize(),
          defaultUseCacheForAllThreads());
    }

    @Override
    protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
      return SlabByteBufAllocator.this.newDirectBuffer(initialCapacity, maxCapacity);
    }

    @Override
    public boolean isDirectBufferPooled() {
      return true;
    }
  }

  private final class Metric implements ByteBufAllocatorMetric {
    @Override
    public long usedHeapMemory() {
      return arrays.metric().usedHeapMemory();
    }

    @Override
    public long usedDirectMemory() {
      return blocks.heldBytes();
    }

    @Override
    public String toString() {
      return "usedHeapMemory: " + usedHeapMemory() + "; usedDirectMemory: " + usedDirectMemory();
    }
  }
}
