import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Map;
import org.apache.parquet.bytes.ByteBufferAllocator;

/**
 * A heap behind a library that takes a pool of plain {@code ByteBuffer}s: here Parquet. Such a
 * library gives back only the {@code ByteBuffer}, so a map leads from that to its owner.
 */
public final class ByteBufferPool implements ByteBufferAllocator {
  private final SlabAllocator heap;

  /** By identity, since a buffer's {@code equals} compares its bytes. */
  private final Map<ByteBuffer, SlabBuffer> owners =
      Collections.synchronizedMap(new IdentityHashMap<>());

  public ByteBufferPool(SlabAllocator heap) {
    this.heap = heap;
  }

  @Override
  public ByteBuffer allocate(int size) {
    SlabBuffer owner = heap.buffer(size);
    ByteBuffer view = owner.asByteBuffer().order(ByteOrder.BIG_ENDIAN); // as allocateDirect's
    owners.put(view, owner);
    return view;
  }

  @Override
  public void release(ByteBuffer view) {
    SlabBuffer owner = owners.remove(view);
    if (owner == null) {
      throw new IllegalArgumentException("Release each buffer of this pool once, and no slice.");
    }
    view.limit(0); // so that most late uses throw
    owner.close();
  }

  @Override
  public boolean isDirect() {
    return true;
  }
}
