package io.github.slub4j.race;

import static io.github.slub4j.race.Round.check;

import io.github.slub4j.BlobStore;
import io.github.slub4j.Handle;
import io.github.slub4j.Point;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabMemory;
import io.github.slub4j.race.World.Owner;
import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.SplittableRandom;

/** Memory that one thread owns at a time. Its first and last word, and some between, hold a tag. */
abstract class Thing {
  private static final int STEP = 1016;

  final Owner<?> owner;
  int size;
  long tag;

  Thing(Owner<?> owner, int size) {
    this.owner = owner;
    this.size = size;
  }

  abstract long get(int offset);

  abstract void put(int offset, long word);

  abstract void free();

  /** Checks that it holds zeroes, if it should. */
  void stamp(long newTag, boolean zeroed) {
    tag = newTag;
    for (int at = 0; at <= size - 8; at = next(at)) {
      check(!zeroed || get(at) == 0, "new memory is not zeroed");
      put(at, tag + at);
    }
  }

  void verify() {
    for (int at = 0; at <= size - 8; at = next(at)) {
      check(get(at) == tag + at, "the bytes have changed");
    }
  }

  private int next(int at) {
    int last = (size - 8) & -8;
    return at == last ? size : Math.min(at + (size > 64 << 10 ? 64 * STEP : STEP), last);
  }

  final void freeUnlessClosed() {
    try {
      free();
    } catch (IllegalStateException e) {
      if (!owner.isClosing()) {
        throw e;
      }
    }
  }

  /** A block, or with a cache one of its objects. */
  static final class Raw extends Thing {
    final SlabAllocator heap;
    final RawCache cache;
    long address;
    private final SlabMemory memory;

    Raw(Owner<?> owner, SlabAllocator heap, RawCache cache, long address, int size) {
      super(owner, size);
      this.heap = heap;
      this.cache = cache;
      this.address = address;
      this.memory = heap.memory();
    }

    @Override
    long get(int offset) {
      return memory.getLong(address + offset);
    }

    @Override
    void put(int offset, long word) {
      memory.putLong(address + offset, word);
    }

    @Override
    void free() {
      if (cache == null) {
        heap.free(address);
      } else {
        cache.free(address);
      }
    }
  }

  static final class Buffer extends Thing {
    final SlabBuffer buffer;

    Buffer(Owner<?> owner, SlabBuffer buffer) {
      super(owner, buffer.size());
      this.buffer = buffer;
    }

    @Override
    long get(int offset) {
      return buffer.getLong(offset);
    }

    @Override
    void put(int offset, long word) {
      buffer.putLong(offset, word);
    }

    @Override
    void free() {
      buffer.close();
    }
  }

  static final class Held extends Thing {
    final Handle<Point> handle;

    Held(Owner<?> owner, Handle<Point> handle) {
      super(owner, 8);
      this.handle = handle;
    }

    @Override
    long get(int offset) {
      return handle.get().x();
    }

    @Override
    void put(int offset, long word) {
      handle.get().x(word);
    }

    @Override
    void free() {
      handle.close();
    }
  }

  static final class Referred extends Thing {
    private final RefCache<Point> cache;
    private final long ref;

    Referred(Owner<RefCache<Point>> owner, long ref) {
      super(owner, 8);
      this.cache = owner.it;
      this.ref = ref;
    }

    @Override
    long get(int offset) {
      return cache.cursor().at(ref).x();
    }

    @Override
    void put(int offset, long word) {
      cache.cursor().at(ref).x(word);
    }

    @Override
    void free() {
      cache.free(ref);
    }
  }

  static final class Netty extends Thing {
    final ByteBuf buffer;

    Netty(Owner<?> owner, ByteBuf buffer) {
      super(owner, buffer.capacity());
      this.buffer = buffer;
    }

    @Override
    long get(int offset) {
      return buffer.getLong(offset);
    }

    @Override
    void put(int offset, long word) {
      buffer.setLong(offset, word);
    }

    @Override
    void free() {
      buffer.release();
    }
  }

  /** A value is a range of {@link #SOURCE}. Any thread may read it, even as it is freed. */
  static final class Value extends Thing {
    static final int STARTS = 4096;
    static final byte[] SOURCE = new byte[(16 << 20) + STARTS];

    static {
      new SplittableRandom(1).nextBytes(SOURCE);
    }

    private final BlobStore store;
    private final long ref;
    private final int start;
    private volatile boolean freeing;

    Value(Owner<BlobStore> owner, long ref, int start, int size) {
      super(owner, size);
      this.store = owner.it;
      this.ref = ref;
      this.start = start;
    }

    @Override
    long get(int offset) {
      throw new UnsupportedOperationException("A value is read whole.");
    }

    @Override
    void put(int offset, long word) {
      throw new UnsupportedOperationException("A value never changes.");
    }

    @Override
    void stamp(long newTag, boolean zeroed) {}

    @Override
    void verify() {
      byte[] copy = store.get(ref);
      check(
          copy == null ? freeing : Arrays.equals(copy, 0, copy.length, SOURCE, start, start + size),
          "a value is wrong, or gone before its free");
    }

    @Override
    void free() {
      freeing = true;
      check(store.free(ref), "a live value cannot be freed");
    }
  }
}
