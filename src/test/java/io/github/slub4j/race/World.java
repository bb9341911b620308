package io.github.slub4j.race;

import static io.github.slub4j.race.Round.check;

import io.github.slub4j.BlobStore;
import io.github.slub4j.Patience;
import io.github.slub4j.Point;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabCache;
import io.github.slub4j.caffeine.BlobCache;
import io.github.slub4j.netty.SlabByteBufAllocator;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/** One heap of a round, with its caches and stores, each of which may be replaced. */
final class World {
  /** What a callback throws on purpose. */
  static final class Thrown extends RuntimeException {
    private static final long serialVersionUID = 1;

    Thrown() {
      super(null, null, false, false);
    }
  }

  /** A heap, cache, store or arena. It is marked before its close begins. */
  static final class Owner<T extends AutoCloseable> {
    final T it;
    volatile boolean closing;

    /** Null for a heap. */
    final Owner<SlabAllocator> parent;

    Owner(Owner<SlabAllocator> parent, T it) {
      this.parent = parent;
      this.it = it;
    }

    boolean isClosing() {
      return closing || (parent != null && parent.closing);
    }
  }

  /** Has one owner at a time. */
  final class Place<T extends AutoCloseable> {
    private final Supplier<T> maker;
    private final AtomicReference<Owner<T>> current = new AtomicReference<>();

    Place(Supplier<T> maker) {
      this.maker = maker;
      replace();
    }

    Owner<T> get() {
      return current.get();
    }

    /** Returns the one that was there, for the caller to close. */
    Owner<T> replace() {
      return current.getAndSet(new Owner<>(heap, maker.get()));
    }
  }

  static final long CONSTRUCTED = 0x5eed;

  final Owner<SlabAllocator> heap;
  final SlabByteBufAllocator netty;
  final List<Place<RawCache>> raws;
  final List<Place<SlabCache<Point>>> handles;
  final Place<RefCache<Point>> refs;
  final List<Place<BlobStore>> stores;
  final Place<AutoCloseable> arena;
  final Place<BlobCache<Integer>> cache;
  final List<Place<MapUnderTest>> maps;

  /** What the callbacks may free, oldest first. */
  final Queue<Thing> evictable = new ConcurrentLinkedQueue<>();

  final AtomicInteger evictableCount = new AtomicInteger();

  /** While this is set, the callbacks do nothing. */
  volatile boolean unhelpful;

  private final Round round;

  World(Round round) {
    this.round = round;
    SlabAllocator.Builder builder =
        SlabAllocator.builder().engine(round.engine).limit(round.limit).leaks(false);
    boolean calls = round.reclaim != Round.Reclaim.NONE;
    SlabAllocator made =
        (calls ? builder.reclaim(this::reclaim) : builder).options(round.options).build();
    this.heap = new Owner<>(null, made);
    checkForLateWrites(made);
    this.netty = new SlabByteBufAllocator(made);
    this.raws =
        List.of(
            new Place<>(() -> made.cache("plain", 64).build()),
            new Place<>(() -> made.cache("limited", 3000).limit(round.limit / 8).build()),
            new Place<>(() -> made.cache("calling", 200).reclaim(() -> reclaim(1)).build()));
    this.handles =
        List.of(
            new Place<>(() -> made.cache("point", Point.TYPE).build()),
            new Place<>(
                () ->
                    made.cache("constructed", Point.TYPE)
                        .constructor(point -> point.y((int) CONSTRUCTED))
                        .destructor(point -> checkConstructed(point.y()))
                        .build()));
    this.refs = new Place<>(() -> made.cache("ref", Point.TYPE).buildRefCache());
    this.stores =
        List.of(
            new Place<>(() -> made.store("values").build()),
            new Place<>(() -> made.store("limited values").limit(round.limit / 4).build()));
    this.arena = new Place<>(() -> Arenas.shared(made));
    this.cache = new Place<>(() -> newCache(made));
    this.maps =
        List.of(
            new Place<>(() -> MapUnderTest.exact(made, round)),
            new Place<>(() -> MapUnderTest.evicting(made, round)));
  }

  private BlobCache<Integer> newCache(SlabAllocator made) {
    BlobCache.Builder builder = BlobCache.builder(made, "cached");
    return switch (ThreadLocalRandom.current().nextInt(3)) {
      case 0 -> builder.build();
      case 1 -> builder.limit(round.limit / 16).build();
      default -> builder.limit(round.limit / 8).expireAfterAccess(Duration.ofMillis(20)).build();
    };
  }

  private void checkConstructed(int y) {
    if (y != CONSTRUCTED) {
      round.fail(new AssertionError("a free object has lost its state"));
    }
  }

  /** A new heap gets the addresses of an earlier one, and trusts that they hold zeroes. */
  private void checkForLateWrites(SlabAllocator made) {
    try (SlabBuffer buffer = made.buffer((int) Math.min(round.limit / 2, 16 << 20))) {
      for (int at = 0; at < buffer.size(); at += at < 64 << 10 ? Long.BYTES : 256 << 10) {
        check(buffer.getLong(at) == 0, "a new heap's buffer holds an earlier heap's bytes");
      }
    }
  }

  private boolean reclaim(long wanted) {
    if (unhelpful || round.reclaim == Round.Reclaim.NONE) {
      return false;
    }
    if (round.reclaim == Round.Reclaim.THROWS && ThreadLocalRandom.current().nextInt(4) == 0) {
      throw new Thrown();
    }
    if (round.reclaim != Round.Reclaim.LOCKS) {
      return evict(round.reclaim == Round.Reclaim.MUCH ? round.limit / 4 : 1);
    }
    round.lock.lock();
    try {
      return evict(wanted);
    } finally {
      round.lock.unlock();
    }
  }

  boolean evict(long bytes) {
    long freed = 0;
    for (Thing thing; freed < bytes && (thing = evictable.poll()) != null; ) {
      evictableCount.decrementAndGet();
      freed += thing.size + 1;
      thing.freeUnlessClosed();
    }
    // A new heap's first buffer comes before its cache.
    return freed > 0 || (cache != null && cache.get().it.evict(bytes));
  }

  void checkThatAllComesBack() {
    evict(Long.MAX_VALUE);
    try (SlabAllocator closed = heap.it) {
      arena.get().it.close();
      cache.get().it.invalidateAll();
      maps.forEach(map -> map.get().it.checkAndClear());
      closed.validate();
      // Decay may be in the middle of giving something back.
      long end = System.nanoTime() + Patience.TIME.toNanos() / 3;
      while (closed.trim() + closed.stats().heldBytes() != 0 && System.nanoTime() < end) {
        Thread.sleep(1);
      }
      check(closed.stats().heldBytes() == 0, "an empty heap holds memory: " + closed.slabinfo());
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
