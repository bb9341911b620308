package io.github.slub4j.bench.driver;

import io.github.slub4j.Engine;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.netty.SlabByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.DefaultEventLoop;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.IntFunction;

/** The allocators by name, each with its default settings. */
final class Contestants {
  /** Ends the name of a contestant that is to run on event loops. */
  private static final String ON_LOOP = "-loop";

  private Contestants() {}

  /**
   * Returns a maker of tables. {@code shared} says that other threads will free the objects. A
   * cache serves objects of {@code size}.
   */
  static IntFunction<Table> open(String name, boolean shared, int size) {
    return switch (name.replace(ON_LOOP, "")) {
      case "slub4j", "slub4j-checked" -> {
        SlabAllocator heap = newHeap();
        yield name.equals("slub4j-checked")
            ? count -> new HeapTable.Checked(heap, count)
            : count -> new HeapTable(heap, count);
      }
      case "slub4j-fast" -> {
        SlabAllocator heap = builder().options("checks=fast").build();
        yield count -> new HeapTable(heap, count);
      }
      case "slub4j-cache",
          "slub4j-local",
          "slub4j-buffer",
          "slub4j-uninitialized",
          "slub4j-handle",
          "slub4j-ref" ->
          ApiTables.open(name.replace(ON_LOOP, ""), newHeap(), size);
      case "slub4j-netty" -> netty(new SlabByteBufAllocator(newHeap()));
      case "unsafe" -> MallocTable.Unsafe::new;
      case "direct" -> DirectTable::new;
      case "jna" -> JnaTable::new;
      case "pooled" -> netty(PooledByteBufAllocator.DEFAULT);
      case "adaptive" -> netty(new AdaptiveByteBufAllocator(true));
      case "adaptive-zeroed" -> {
        ByteBufAllocator allocator = new AdaptiveByteBufAllocator(true);
        yield count -> new NettyTable.Zeroed(allocator, count);
      }
      case "lwjgl-jemalloc" -> MallocTable.Jemalloc::new;
      case "lwjgl-mimalloc" -> MallocTable.Mimalloc::new;
      case "arena" -> count -> NewerJdk.load().arena(count, shared);
      case "ffm-mimalloc" -> NewerJdk.load()::criticalMimalloc;
      default -> throw new IllegalArgumentException("There is no contestant " + name);
    };
  }

  /** Returns one new thread of the kind that the contestant runs on. */
  static Executor newThread(String name) {
    return name.endsWith(ON_LOOP) ? new DefaultEventLoop() : Executors.newSingleThreadExecutor();
  }

  private static SlabAllocator newHeap() {
    return builder().build();
  }

  private static SlabAllocator.Builder builder() {
    return SlabAllocator.builder().engine(Engine.NATIVE);
  }

  private static IntFunction<Table> netty(ByteBufAllocator allocator) {
    return count -> new NettyTable(allocator, count);
  }
}
