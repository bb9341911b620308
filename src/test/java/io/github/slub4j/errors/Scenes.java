package io.github.slub4j.errors;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.github.slub4j.BlobMap;
import io.github.slub4j.BlobStore;
import io.github.slub4j.Codec;
import io.github.slub4j.Handle;
import io.github.slub4j.LocalCache;
import io.github.slub4j.Point;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabCache;
import io.github.slub4j.netty.SlabByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The calls that an {@code Error} is thrown into. */
final class Scenes {
  /**
   * A call, and what a careful user does afterwards, whether it threw or not. That must leave
   * nothing live.
   */
  record Scene(Runnable call, Runnable after) {}

  /** Makes a scene on a new heap. */
  record Kind(String name, String options, Function<SlabAllocator, Scene> make) {}

  private static final int LARGE = 70_000;
  private static final int MEBIBYTE = 1 << 20;

  static final int PAGE = 4096;

  /** The call of the scene in progress has met a stack overflow. */
  static boolean overflowed;

  private Scenes() {}

  static List<Kind> all() {
    List<Kind> kinds = new ArrayList<>();
    for (String options : List.of("", "debug=FZP")) {
      for (int size : new int[] {100, LARGE}) {
        kinds.add(
            new Kind(
                "buffer " + size,
                options,
                heap -> take(() -> heap.buffer(size), SlabBuffer::close)));
        kinds.add(new Kind("close " + size, options, heap -> close(heap.buffer(size))));
        kinds.add(
            new Kind("reallocate " + size, options, heap -> reallocate(heap, size, 2 * size)));
      }
      kinds.add(new Kind("constructor", options, Scenes::construct));
    }
    Map<String, Function<SlabAllocator, Scene>> plain = new LinkedHashMap<>();
    plain.put(
        "a hit",
        heap -> {
          heap.buffer(64).close();
          return take(() -> heap.buffer(64), SlabBuffer::close);
        });
    plain.put(
        "zeroed",
        heap -> {
          heap.free(heap.allocate(64));
          return take(() -> heap.allocateZeroed(64), heap::free);
        });
    plain.put("shrink a block", heap -> reallocate(heap, 4 * LARGE, 2 * LARGE));
    plain.put("a full batch", Scenes::closeMany);
    plain.put("handle", Scenes::handle);
    plain.put("reference", Scenes::reference);
    plain.put("bulk", Scenes::bulk);
    plain.put("local", Scenes::local);
    plain.put("netty", Scenes::netty);
    plain.put("share", Scenes::share);
    plain.put("aligned", heap -> take(() -> heap.alignedBuffer(100, 512), SlabBuffer::close));
    plain.put("store", Scenes::store);
    plain.put("map", Scenes::map);
    plain.put("a map's index", Scenes::index);
    plain.put("eviction", Scenes::evict);
    plain.put("close a map", Scenes::closeMap);
    plain.put("relocate", Scenes::relocate);
    plain.put("trim", heap -> afterUse(heap, heap::trim));
    plain.put("validate", heap -> afterUse(heap, heap::validate));
    plain.put("statistics", heap -> afterUse(heap, heap::caches));
    plain.put("build", heap -> take(() -> heap.cache("c", Point.TYPE).build(), SlabCache::close));
    plain.put("close a cache", Scenes::closeCache);
    plain.put("close the heap", heap -> afterUse(heap, heap::close));
    plain.forEach((name, make) -> kinds.add(new Kind(name, "", make)));
    kinds.add(
        new Kind("sampled", "sample=8", heap -> take(() -> heap.buffer(64), SlabBuffer::close)));
    kinds.add(new Kind("reclaim", "limit=256k", Scenes::reclaim));
    return kinds;
  }

  private static <T> Scene take(Supplier<T> allocate, Consumer<T> free) {
    List<T> taken = new ArrayList<>();
    return new Scene(() -> taken.add(allocate.get()), () -> taken.forEach(free));
  }

  private static Scene close(SlabBuffer buffer) {
    return new Scene(buffer::close, () -> closeIfOpen(buffer));
  }

  private static void closeIfOpen(SlabBuffer buffer) {
    if (buffer.isOpen()) {
      buffer.close();
    }
  }

  private static Scene closeMany(SlabAllocator heap) {
    List<SlabBuffer> buffers = Stream.generate(() -> heap.buffer(8000)).limit(30).toList();
    return new Scene(
        () -> buffers.forEach(SlabBuffer::close), () -> buffers.forEach(Scenes::closeIfOpen));
  }

  private static Scene reallocate(SlabAllocator heap, int from, int to) {
    long[] blocks = {heap.allocate(from), heap.allocate(from)};
    heap.memory().putLong(blocks[0] + 8, 42);
    return new Scene(
        () -> blocks[0] = heap.reallocate(blocks[0], to),
        () -> {
          assertThat(heap.memory().getLong(blocks[0] + 8)).isEqualTo(42);
          LongStream.of(blocks).forEach(heap::free);
        });
  }

  /** No object is handed out raw, or destroyed twice. */
  private static Scene construct(SlabAllocator heap) {
    Set<Long> constructed = new HashSet<>();
    List<Long> faults = new ArrayList<>();
    RawCache cache =
        heap.cache("c", 4096)
            .constructor(constructed::add)
            .destructor(
                object -> {
                  if (!constructed.remove(object)) {
                    faults.add(object);
                  }
                })
            .build();
    cache.free(cache.allocate());
    List<Long> live = new ArrayList<>();
    return new Scene(
        () -> {
          cache.shrink();
          live.add(cache.allocate());
        },
        () -> {
          LongStream.range(0, 10).forEach(i -> live.add(cache.allocate()));
          assertThat(constructed).containsAll(live);
          live.forEach(cache::free);
          cache.close();
          assertThat(faults).isEmpty();
        });
  }

  private static Scene handle(SlabAllocator heap) {
    SlabCache<Point> points = heap.cache("c", Point.TYPE).build();
    List<Handle<Point>> handles = new ArrayList<>(List.of(points.allocate()));
    return new Scene(
        () -> {
          handles.add(points.allocate());
          handles.get(0).close();
        },
        () -> handles.stream().filter(Handle::isOpen).forEach(Handle::close));
  }

  private static Scene reference(SlabAllocator heap) {
    RefCache<Point> points = heap.cache("c", Point.TYPE).buildRefCache();
    List<Long> refs = new ArrayList<>(List.of(points.allocate()));
    return new Scene(
        () -> {
          refs.add(points.allocate());
          points.free(refs.get(0));
        },
        () -> refs.stream().filter(points::contains).forEach(points::free));
  }

  private static Scene share(SlabAllocator heap) {
    List<SlabBuffer> owners = new ArrayList<>(List.of(heap.buffer(64)));
    return new Scene(
        () -> {
          owners.add(owners.get(0).tryShare());
          owners.forEach(SlabBuffer::close);
        },
        () -> owners.forEach(Scenes::closeIfOpen));
  }

  private static Scene store(SlabAllocator heap) {
    BlobStore store = heap.store("s").limit(MEBIBYTE).build();
    byte[] value = new byte[240];
    Arrays.fill(value, (byte) 42);
    List<Long> refs = new ArrayList<>();
    IntStream.range(0, 9).forEach(i -> refs.add(store.put(value)));
    return new Scene(
        () -> {
          refs.add(store.put(new byte[LARGE]));
          store.free(refs.get(9));
          store.free(refs.get(0));
          store.compact();
        },
        () -> {
          refs.subList(1, 9).forEach(ref -> assertThat(store.get(ref)).isEqualTo(value));
          refs.forEach(store::free);
          store.compact();
          assertThat(store.stats().liveObjects()).isZero();
          // The block that an overflow may lose is a piece here, or the large value's pages.
          assertThat(store.stats().heldBytes()).isBetween(0L, overflowed ? LARGE + PAGE : 0L);
          store.close(); // so that the heap counts such a piece as live
        });
  }

  private static BlobMap.Builder<Long, byte[]> newMap(SlabAllocator heap) {
    return heap.map("m", Codec.LONG, Codec.BYTES);
  }

  private static BlobMap<Long, byte[]> filled(
      BlobMap.Builder<Long, byte[]> builder, int count, int size) {
    BlobMap<Long, byte[]> map = builder.build();
    LongStream.range(0, count).forEach(key -> map.set(key, new byte[size]));
    return map;
  }

  /** The map knows what it has, still works, and gives all back but for one record or piece. */
  private static void checkAndClose(SlabAllocator heap, BlobMap<Long, byte[]> map) {
    assertThat(map.values().stream().count()).isEqualTo(map.size());
    assertThat(map.computeIfAbsent(-1L, key -> new byte[1])).hasSize(1);
    map.clear();
    assertThat(map.memoryStats().liveObjects()).isBetween(0L, overflowed ? 1L : 0L);
    heap.trim();
    assertThat(map.memoryStats().heldBytes()).isBetween(0L, overflowed ? LARGE + PAGE : 0L);
    map.close();
  }

  private static Scene map(SlabAllocator heap) {
    BlobMap<Long, byte[]> map = filled(newMap(heap), 3, LARGE);
    return new Scene(
        () -> {
          map.put(0L, new byte[LARGE]);
          map.remove(1L);
          map.computeIfAbsent(-1L, key -> new byte[1]);
        },
        () -> {
          assertThat(List.of(map.get(0L), map.get(2L))).allMatch(value -> value.length == LARGE);
          checkAndClose(heap, map);
        });
  }

  /** Deadlines widen the page until it splits. Its halves are joined once they are sparse. */
  private static Scene index(SlabAllocator heap) {
    BlobMap<Long, byte[]> map = filled(newMap(heap), 500, 0);
    return new Scene(
        () -> {
          map.set(0L, new byte[0], Duration.ofDays(1));
          Points.unarmed(() -> map.keySet().removeIf(key -> key >= 4));
          heap.trim();
        },
        () -> {
          assertThat(map).containsKeys(0L, 1L, 2L, 3L);
          checkAndClose(heap, map);
        });
  }

  private static Scene evict(SlabAllocator heap) {
    BlobMap<Long, byte[]> map =
        filled(
            newMap(heap).limit(64 << 10).evictWhenFull().listener((k, v, cause) -> {}), 50, 1000);
    return new Scene(() -> map.set(99L, new byte[9000]), () -> checkAndClose(heap, map));
  }

  private static Scene closeMap(SlabAllocator heap) {
    BlobMap<Long, byte[]> map = filled(newMap(heap), 3, 10);
    return new Scene(
        map::close,
        () ->
            assertThat(catchThrowable(map::close))
                .satisfiesAnyOf(
                    e -> assertThat(e).isNull(),
                    e -> assertThat(e).hasMessageContaining("is closed")));
  }

  private static Scene relocate(SlabAllocator heap) {
    RawCache cache = heap.cache("c", 4096).build();
    long[] objects = LongStream.generate(cache::allocate).limit(48).toArray();
    IntStream.range(0, 48).filter(i -> i % 16 != 0).forEach(i -> cache.free(objects[i]));
    heap.memory().putLong(objects[16] + 8, 42);
    return new Scene(
        () -> {
          cache.shrink();
          objects[0] = cache.relocate(objects[0]);
          objects[16] = cache.relocate(objects[16]);
        },
        () -> {
          assertThat(heap.memory().getLong(objects[16] + 8)).isEqualTo(42);
          IntStream.of(0, 16, 32).forEach(i -> cache.free(objects[i]));
        });
  }

  private static Scene bulk(SlabAllocator heap) {
    RawCache cache = heap.cache("c", 8192).build();
    long[] objects = new long[10];
    return new Scene(() -> cache.allocate(objects, 0, 10), () -> cache.free(objects, 0, 10));
  }

  private static Scene local(SlabAllocator heap) {
    LocalCache local = heap.cache("c", 16384).build().local();
    Deque<Long> live = new ArrayDeque<>();
    return new Scene(
        () -> {
          LongStream.range(0, 7).forEach(i -> live.add(local.allocate()));
          while (live.size() > 1) {
            local.free(live.size() == 7 ? live.getLast() : live.getFirst());
            live.remove(live.size() == 7 ? live.getLast() : live.getFirst());
          }
          local.flush();
        },
        () -> {
          live.forEach(local::free);
          local.close();
        });
  }

  /** Netty's own part of a release comes before ours, and cannot be done again. */
  private static Scene netty(SlabAllocator heap) {
    SlabByteBufAllocator allocator = new SlabByteBufAllocator(heap);
    List<ByteBuf> buffers = new ArrayList<>(List.of(allocator.buffer(16).writeLong(42)));
    return new Scene(
        () -> {
          buffers.add(allocator.buffer(16));
          buffers.get(0).capacity(LARGE);
          buffers.get(buffers.size() - 1).release();
        },
        () -> {
          assertThat(buffers.get(0).readLong()).isEqualTo(42);
          buffers.stream().filter(buffer -> buffer.refCnt() > 0).forEach(ByteBuf::release);
        });
  }

  private static Scene afterUse(SlabAllocator heap, Runnable call) {
    heap.buffer(100).close();
    heap.buffer(LARGE).close();
    heap.cache("c", Point.TYPE).build().allocate().close();
    return new Scene(call, () -> {});
  }

  private static Scene closeCache(SlabAllocator heap) {
    SlabCache<Point> points = heap.cache("c", Point.TYPE).build();
    points.allocate();
    return new Scene(
        points::close,
        () ->
            assertThat(catchThrowable(points::close))
                .satisfiesAnyOf(
                    e -> assertThat(e).isNull(),
                    e -> assertThat(e).hasMessageContaining("is closed")));
  }

  private static Scene reclaim(SlabAllocator heap) {
    SlabBuffer spare = heap.buffer(200_000);
    heap.cache("c", 64).reclaim(() -> closeIfOpen(spare)).build();
    Scene scene = take(() -> heap.buffer(200_000), SlabBuffer::close);
    return new Scene(
        scene.call,
        () -> {
          scene.after.run();
          // A block that an overflow has lost leaves no room for another under this limit.
          if (spare.isOpen() || heap.stats().liveObjects() == 0) {
            heap.buffer(200_000).close(); // the callback still runs, if it has not yet
          }
          closeIfOpen(spare);
        });
  }
}
