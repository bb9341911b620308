package io.github.slub4j.race;

import static io.github.slub4j.race.Round.check;

import io.github.slub4j.BlobMap;
import io.github.slub4j.Codec;
import io.github.slub4j.SlabAllocator;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A map that all workers use. A key's value is a range of the source that starts at the key. If the
 * map never drops an entry, each worker also has keys of its own, whose sizes it remembers.
 */
final class MapUnderTest implements AutoCloseable {
  private static final int SHARED_KEYS = 2048;
  private static final int OWN_KEYS = 300;

  private final SlabAllocator heap;
  private final BlobMap<Long, byte[]> map;

  /** By own key; null unless it keeps every entry. */
  private final Map<Long, Integer> sizes;

  private MapUnderTest(SlabAllocator heap, BlobMap.Builder<Long, byte[]> builder, boolean exact) {
    this.heap = heap;
    this.map = builder.build();
    this.sizes = exact ? new ConcurrentHashMap<>() : null;
  }

  static MapUnderTest exact(SlabAllocator heap, Round round) {
    return new MapUnderTest(
        heap, heap.map("exact", Codec.LONG, Codec.BYTES).limit(round.limit / 8), true);
  }

  static MapUnderTest evicting(SlabAllocator heap, Round round) {
    BlobMap.Builder<Long, byte[]> builder =
        heap.map("evicting", Codec.LONG, Codec.BYTES).evictWhenFull();
    builder.listener(
        (key, value, cause) -> {
          if (!isRight(key, value)) {
            round.fail(new AssertionError("an evicted value is wrong"));
          }
        });
    switch (ThreadLocalRandom.current().nextInt(3)) {
      case 0 -> builder.limit(round.limit / 16);
      case 1 -> builder.limit(round.limit / 8).expireAfterAccess(Duration.ofMillis(20));
      default -> {}
    }
    return new MapUnderTest(heap, builder, false);
  }

  private static byte[] valueOf(long key, int size) {
    return Arrays.copyOfRange(Thing.Value.SOURCE, (int) key, (int) key + size);
  }

  private static boolean isRight(long key, byte[] value) {
    return value == null
        || Arrays.equals(
            value, 0, value.length, Thing.Value.SOURCE, (int) key, (int) key + value.length);
  }

  void perform(Worker worker, int size) {
    SplittableRandom random = worker.random;
    boolean own = sizes != null && random.nextBoolean();
    long key =
        own
            ? SHARED_KEYS + worker.round.numberOf(worker) * OWN_KEYS + random.nextInt(OWN_KEYS)
            : random.nextInt(SHARED_KEYS >> random.nextInt(9));
    if (own) {
      useOwn(key, size, random);
    } else if (random.nextInt(2000) == 0) {
      Set<Long> seen = new HashSet<>();
      map.forEach(
          (each, value) -> check(seen.add(each) && isRight(each, value), "a walk is wrong"));
    } else {
      check(isRight(key, useShared(key, size, random)), "a mapped value is wrong");
    }
  }

  private byte[] useShared(long key, int size, SplittableRandom random) {
    return switch (random.nextInt(10)) {
      case 0, 1 -> map.remove(key);
      case 2 -> map.put(key, valueOf(key, size));
      case 3 -> map.compute(key, (same, old) -> old == null ? valueOf(key, size) : null);
      case 4 ->
          map.computeIfAbsent(
              key,
              same -> {
                heap.buffer(size).close();
                return valueOf(key, size);
              });
      case 5 -> {
        map.set(key, valueOf(key, size), Duration.ofMillis(random.nextInt(20)));
        yield null;
      }
      case 6 -> map.trySet(key, valueOf(key, size)) ? null : map.get(key);
      default -> map.get(key);
    };
  }

  private void useOwn(long key, int size, SplittableRandom random) {
    byte[] value = random.nextInt(3) == 0 ? map.remove(key) : null;
    if (value != null) {
      check(sizes.remove(key, value.length), "a removed value is not the last that was written");
    } else if (random.nextBoolean() && map.trySet(key, valueOf(key, size))) {
      sizes.put(key, size);
    }
    value = map.get(key);
    check(
        isRight(key, value) && sizes.getOrDefault(key, -1) == (value == null ? -1 : value.length),
        "a key has lost its last value");
  }

  /** Once no worker is left. */
  void checkAndClear() {
    if (sizes != null) {
      check(map.keySet().containsAll(sizes.keySet()), "a key is lost");
    }
    map.clear();
  }

  @Override
  public void close() {
    map.close();
  }
}
