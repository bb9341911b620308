package io.github.slub4j.bench.driver;

import io.github.slub4j.Cursor;
import io.github.slub4j.Handle;
import io.github.slub4j.LocalCache;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabCache;
import io.github.slub4j.bench.Quote;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Tables over slub4j's caches, buffers and records. None of these can resize an object. */
final class ApiTables {
  private ApiTables() {}

  static IntFunction<Table> open(String name, SlabAllocator heap, int size) {
    return switch (name) {
      case "slub4j-cache", "slub4j-local" -> {
        RawCache cache = heap.cache("bench", size).build();
        yield name.equals("slub4j-cache")
            ? count -> new Raw(cache, count)
            : count -> new Local(cache, count);
      }
      case "slub4j-handle" -> {
        SlabCache<Quote> cache = heap.cache("bench", Quote.TYPE).build();
        yield count -> new Handles(cache, count);
      }
      case "slub4j-ref" -> {
        RefCache<Quote> cache = heap.cache("bench", Quote.TYPE).buildRefCache();
        yield count -> new References(cache, count);
      }
      case "slub4j-uninitialized" -> count -> new Uninitialized(heap, count);
      default -> count -> new Buffers(heap, count);
    };
  }

  private static UnsupportedOperationException fixedSize() {
    return new UnsupportedOperationException("This contestant cannot resize. Choose slub4j.");
  }

  private static class Raw extends AddressTable {
    final RawCache cache;

    Raw(RawCache cache, int count) {
      super(count);
      this.cache = cache;
    }

    @Override
    long allocate(long size) {
      return cache.allocate();
    }

    @Override
    long reallocate(long address, long size) {
      throw fixedSize();
    }

    @Override
    void free(long address) {
      cache.free(address);
    }
  }

  private static final class Local extends Raw {
    /** Made by the thread that uses it, which is not the one that makes the table. */
    private @Nullable LocalCache local;

    Local(RawCache cache, int count) {
      super(cache, count);
    }

    private LocalCache local() {
      if (local == null) {
        local = cache.local();
      }
      return local;
    }

    @Override
    long allocate(long size) {
      return local().allocate();
    }

    @Override
    void free(long address) {
      local().free(address);
    }
  }

  /** For workloads that never touch an object past its stamp. */
  private abstract static class Small implements Table {
    @Override
    public void touch(int entry, int offset) {
      throw fixedSize();
    }

    @Override
    public void resize(int entry, int size) {
      throw fixedSize();
    }
  }

  private static class Buffers extends Small {
    final SlabAllocator heap;
    private final SlabBuffer[] buffers;

    Buffers(SlabAllocator heap, int count) {
      this.heap = heap;
      this.buffers = new SlabBuffer[count];
    }

    SlabBuffer allocate(int size) {
      return heap.buffer(size);
    }

    @Override
    public void create(int entry, int size, long stamp) {
      SlabBuffer buffer = allocate(size);
      buffer.putLong(0, stamp);
      buffers[entry] = buffer;
    }

    @Override
    public long destroy(int entry) {
      try (SlabBuffer buffer = buffers[entry]) {
        return buffer.getLong(0);
      }
    }
  }

  private static final class Uninitialized extends Buffers {
    Uninitialized(SlabAllocator heap, int count) {
      super(heap, count);
    }

    @Override
    SlabBuffer allocate(int size) {
      return heap.uninitializedBuffer(size);
    }
  }

  private static final class Handles extends Small {
    private final SlabCache<Quote> cache;
    private final Handle<Quote>[] handles;

    @SuppressWarnings({"unchecked", "rawtypes"})
    Handles(SlabCache<Quote> cache, int count) {
      this.cache = cache;
      this.handles = new Handle[count];
    }

    @Override
    public void create(int entry, int size, long stamp) {
      Handle<Quote> handle = cache.allocate();
      handle.get().price(stamp);
      handles[entry] = handle;
    }

    @Override
    public long destroy(int entry) {
      try (Handle<Quote> handle = handles[entry]) {
        return handle.get().price();
      }
    }
  }

  private static final class References extends Small {
    private final RefCache<Quote> cache;
    private final Cursor<Quote> cursor;
    private final long[] references;

    References(RefCache<Quote> cache, int count) {
      this.cache = cache;
      this.cursor = cache.cursor();
      this.references = new long[count];
    }

    @Override
    public void create(int entry, int size, long stamp) {
      long reference = cache.allocate();
      cursor.at(reference).price(stamp);
      references[entry] = reference;
    }

    @Override
    public long destroy(int entry) {
      long reference = references[entry];
      long stamp = cursor.at(reference).price();
      cache.free(reference);
      return stamp;
    }
  }
}
