package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

/** A put whose source throws. */
class ClosedSourceTest extends HeapContract {
  @Test
  void leavesTheStoreAsItWas() {
    BlobStore store = heap.store("values").build();
    for (int size : new int[] {100, 100_000}) {
      ByteBuffer source;
      try (Arena arena = Arena.ofConfined()) {
        source = arena.allocate(size).asByteBuffer();
      }
      long kept = store.put(new byte[size]);
      store.free(store.put(new byte[size]));
      SlabStats before = store.stats();
      assertThatIllegalStateException().isThrownBy(() -> store.put(source));
      assertThat(store.stats().toString()).isEqualTo(before.toString());
      store.free(kept);
    }
    heap.trim();
    assertThat(heap.stats().heldBytes()).isZero();
  }
}
