package io.github.slub4j.bench.driver;

import io.github.slub4j.BlobMap;
import io.github.slub4j.BlobStore;
import io.github.slub4j.Codec;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.caffeine.BlobCache;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.caffinitas.ohc.CacheSerializer;
import org.caffinitas.ohc.HashAlgorithm;
import org.caffinitas.ohc.OHCache;
import org.caffinitas.ohc.OHCacheBuilder;
import org.ehcache.Cache;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.jspecify.annotations.Nullable;

/** A contestant that keeps values off-heap. Keys are positive, and each get makes a new array. */
interface OffHeapMap {
  void put(long key, byte[] value);

  byte @Nullable [] get(long key);

  void remove(long key);

  /** The caches get the limit. Whatever can be sized ahead is sized for so many keys. */
  static OffHeapMap of(String contestant, long megabytes, int keys) {
    return switch (contestant) {
      case "ehcache" -> new Ehcache(megabytes);
      case "ohc" -> new Ohc(megabytes, keys);
      case "slub4j-blobcache" -> new WholeCache(megabytes);
      case "slub4j-blobmap" -> new WholeMap(Long.MAX_VALUE, megabytes << 20);
      case "slub4j-blobmap-heap" -> new WholeMap(megabytes << 20, Long.MAX_VALUE);
      case "slub4j" -> new IndexedStore(keys);
      default -> throw new IllegalArgumentException("There is no contestant " + contestant);
    };
  }

  /** Within its own limit, or its heap's. */
  final class WholeMap implements OffHeapMap {
    final BlobMap<Long, byte[]> map;

    WholeMap(long heapLimit, long limit) {
      SlabAllocator.Builder heap = SlabAllocator.builder();
      map =
          (heapLimit == Long.MAX_VALUE ? heap : heap.limit(heapLimit))
              .build()
              .map("values", Codec.LONG, Codec.BYTES)
              .limit(limit)
              .evictWhenFull()
              .build();
    }

    @Override
    public void put(long key, byte[] value) {
      map.set(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return map.get(key);
    }

    @Override
    public void remove(long key) {
      map.keySet().remove(key);
    }
  }

  /** With its fastest hash and allocator, and with more segments than it takes by default. */
  final class Ohc implements OffHeapMap {
    private static final int SEGMENTS = 64;

    private final OHCache<Long, byte[]> cache;

    Ohc(long megabytes, int keys) {
      System.setProperty("org.caffinitas.ohc.allocator", "unsafe");
      cache =
          OHCacheBuilder.<Long, byte[]>newBuilder()
              .keySerializer(serializer(Codec.LONG))
              .valueSerializer(serializer(Codec.BYTES))
              .hashMode(HashAlgorithm.CRC32C)
              .segmentCount(SEGMENTS)
              .hashTableSize(Math.max(256, keys / SEGMENTS))
              .capacity(megabytes << 20)
              .throwOOME(true)
              .build();
    }

    private static <T> CacheSerializer<T> serializer(Codec<T> codec) {
      return new CacheSerializer<>() {
        @Override
        public void serialize(T value, ByteBuffer target) {
          codec.encode(value, target);
        }

        @Override
        public T deserialize(ByteBuffer source) {
          return codec.decode(source);
        }

        @Override
        public int serializedSize(T value) {
          return codec.maxSize(value);
        }
      };
    }

    @Override
    public void put(long key, byte[] value) {
      cache.put(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return cache.get(key);
    }

    @Override
    public void remove(long key) {
      cache.remove(key);
    }
  }

  /** Behind a hash table of keys and references. That is off-heap, so that its memory counts. */
  final class IndexedStore implements OffHeapMap {
    private static final VarHandle LONGS =
        MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

    private final BlobStore store =
        SlabAllocator.builder().options("leaks=off").build().store("values").build();
    private final ByteBuffer index;

    IndexedStore(int keys) {
      index = ByteBuffer.allocateDirect(16 * (keys + keys / 2));
    }

    /** Where the key's reference lies. A key keeps its place once it has one. */
    private int find(long key) {
      int at = 16 * (int) ((((key * 0x9e3779b97f4a7c15L) >>> 32) * (index.capacity() / 16)) >>> 32);
      for (long found;
          (found = (long) LONGS.getAcquire(index, at)) != key;
          at = (at + 16) % index.capacity()) {
        if (found == 0 && LONGS.compareAndSet(index, at, 0L, key)) {
          break;
        }
      }
      return at + 8;
    }

    @Override
    public void put(long key, byte[] value) {
      store.free((long) LONGS.getAndSet(index, find(key), store.put(value)));
    }

    @Override
    public byte @Nullable [] get(long key) {
      return store.get((long) LONGS.getAcquire(index, find(key)));
    }

    @Override
    public void remove(long key) {
      store.free((long) LONGS.getAndSet(index, find(key), 0L));
    }
  }

  final class WholeCache implements OffHeapMap {
    private final BlobCache<Long> cache;

    WholeCache(long megabytes) {
      SlabAllocator heap = SlabAllocator.builder().options("leaks=off").build();
      cache = BlobCache.builder(heap, "values").limit(megabytes << 20).build();
    }

    @Override
    public void put(long key, byte[] value) {
      cache.put(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return cache.get(key);
    }

    @Override
    public void remove(long key) {
      cache.invalidate(key);
    }
  }

  /** The off-heap tier alone. */
  final class Ehcache implements OffHeapMap {
    private final Cache<Long, byte[]> cache;

    Ehcache(long megabytes) {
      cache =
          CacheManagerBuilder.newCacheManagerBuilder()
              .build(true)
              .createCache(
                  "values",
                  CacheConfigurationBuilder.newCacheConfigurationBuilder(
                      Long.class,
                      byte[].class,
                      ResourcePoolsBuilder.newResourcePoolsBuilder()
                          .offheap(megabytes, MemoryUnit.MB)));
    }

    @Override
    public void put(long key, byte[] value) {
      cache.put(key, value);
    }

    @Override
    public byte @Nullable [] get(long key) {
      return cache.get(key);
    }

    @Override
    public void remove(long key) {
      cache.remove(key);
    }
  }
}
