package io.github.slub4j.race;

import static io.github.slub4j.race.Round.check;

import io.github.slub4j.BlobStore;
import io.github.slub4j.Handle;
import io.github.slub4j.HeapReport;
import io.github.slub4j.LocalCache;
import io.github.slub4j.Point;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.SlabCache;
import io.github.slub4j.caffeine.BlobCache;
import io.github.slub4j.race.World.Owner;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;

/** What a worker can do. Most operations replace the thing at one index of its own. */
final class Operations {
  /** Each has a weight. */
  enum Kind {
    BLOCK(600),
    OBJECT(600),
    LOCAL(800),
    BUFFER(800),
    HANDLE(600),
    REFERENCE(600),
    NETTY(500),
    PUT(1200),
    READ_ANY(800),
    SHARE_ANY(300),
    FREE(600),
    PASS(800),
    MAKE_EVICTABLE(300),
    MOVE(200),
    CACHE(200),
    MAP(400),
    BULK(30),
    ARENA(30),
    LOOK(1),
    CLOSE(0);

    private final int weight;

    Kind(int weight) {
      this.weight = weight;
    }

    /** Each of those wanted, as often as its weight. Something is always freed. */
    static Kind[] weighted(Predicate<Kind> wanted) {
      return Arrays.stream(values())
          .filter(wanted.or(FREE::equals))
          .flatMap(kind -> Collections.nCopies(kind.weight, kind).stream())
          .toArray(Kind[]::new);
    }
  }

  private final Worker worker;
  private Owner<RawCache> localOwner;
  private LocalCache local;

  Operations(Worker worker) {
    this.worker = worker;
  }

  Kind draw() {
    return oneIn(worker.round.closeOdds)
        ? Kind.CLOSE
        : worker.round.kinds[below(worker.round.kinds.length)];
  }

  void perform(Kind kind, World world, int index) {
    Thing thing = worker.things[index];
    switch (kind) {
      case BLOCK -> keep(index, block(world), false);
      case OBJECT -> keep(index, object(world), false);
      case LOCAL -> throughLocalCache(world, index);
      case BUFFER -> keep(index, buffer(world), true);
      case HANDLE -> handle(world, index);
      case REFERENCE -> keep(index, reference(world), true);
      case NETTY -> netty(world, index);
      case PUT -> keep(index, put(world), false);
      case READ_ANY -> readAny();
      case SHARE_ANY -> shareAny(index);
      case FREE -> keep(index, null, false);
      case PASS -> worker.things[index] = worker.round.boxes.getAndSet(box(), thing);
      case MAKE_EVICTABLE -> makeEvictable(world, index);
      case MOVE -> move(thing);
      case CACHE -> cache(world);
      case MAP -> choose(world.maps).it.perform(worker, size());
      case BULK -> bulk(world);
      case ARENA -> arena(world);
      case LOOK -> look(world);
      case CLOSE -> close(world);
    }
  }

  private SplittableRandom random() {
    return worker.random;
  }

  private int below(int bound) {
    return random().nextInt(bound);
  }

  private boolean oneIn(int odds) {
    return below(odds) == 0;
  }

  private int box() {
    return below(worker.round.boxes.length());
  }

  private int size() {
    return oneIn(worker.round.largeOdds)
        ? below((int) Math.min(worker.round.limit / 2, oneIn(2) ? 16 << 20 : 200_000))
        : below(16 << below(oneIn(8) ? 11 : 6));
  }

  private <T extends AutoCloseable> Owner<T> choose(List<World.Place<T>> places) {
    Owner<T> owner = places.get(below(places.size())).get();
    worker.subject = owner;
    return owner;
  }

  private void keep(int index, Thing thing, boolean zeroed) {
    Thing old = worker.things[index];
    worker.things[index] = thing;
    if (thing != null) {
      worker.access(thing.owner, () -> thing.stamp(random().nextLong(), zeroed));
    }
    worker.discard(old);
  }

  /** Null, for the caller to return. */
  private Thing refused(World world) {
    afterRefusal(world);
    return null;
  }

  void afterRefusal(World world) {
    if (oneIn(200)) {
      worker.round.runAlone(worker, () -> new Refusals(worker, worker.round.world.get()).check());
    }
    if (oneIn(4)) {
      world.evict(worker.round.limit / 16);
    }
  }

  private Thing block(World world) {
    SlabAllocator heap = world.heap.it;
    int size = size();
    long address =
        switch (below(32)) {
          case 0 -> heap.allocate(size);
          case 1 -> heap.allocateZeroed(size);
          case 2 -> heap.allocateAligned(size, 8L << below(11));
          case 3 -> heap.allocateOnNode(size, 0);
          default -> heap.tryAllocate(size);
        };
    return address == 0 ? refused(world) : new Thing.Raw(world.heap, heap, null, address, size);
  }

  private Thing object(World world) {
    Owner<RawCache> owner = choose(world.raws);
    return object(world, owner, oneIn(32) ? owner.it.allocate() : owner.it.tryAllocate());
  }

  private Thing object(World world, Owner<RawCache> owner, long address) {
    int size = (int) owner.it.objectSize();
    return address == 0
        ? refused(world)
        : new Thing.Raw(owner, owner.parent.it, owner.it, address, size);
  }

  private void throughLocalCache(World world, int index) {
    if (local == null || localOwner.isClosing() || oneIn(500)) {
      end();
      localOwner = choose(world.raws);
      local = localOwner.it.local();
    }
    worker.subject = localOwner;
    Thing old = worker.things[index];
    if (old != null && old.owner.equals(localOwner)) {
      worker.access(localOwner, old::verify);
      worker.things[index] = null;
      if (oneIn(2)) {
        local.free(((Thing.Raw) old).address);
      } else {
        local.recycle(((Thing.Raw) old).address);
      }
    } else if (oneIn(300)) {
      local.flush();
    } else {
      keep(index, object(world, localOwner, local.tryAllocate()), false);
    }
  }

  void end() {
    LocalCache ending = local;
    local = null;
    try (ending) {
      worker.subject = localOwner;
    } catch (IllegalStateException e) {
      if (!localOwner.isClosing()) {
        throw e;
      }
    }
  }

  private Thing buffer(World world) {
    SlabAllocator heap = world.heap.it;
    SlabBuffer buffer =
        switch (below(32)) {
          case 0 -> heap.buffer(size());
          case 1 -> heap.alignedBuffer(size(), 8 << below(10));
          default -> heap.tryBuffer(size());
        };
    return buffer == null ? refused(world) : new Thing.Buffer(world.heap, buffer);
  }

  private void handle(World world, int index) {
    Owner<SlabCache<Point>> owner = choose(world.handles);
    Handle<Point> handle = oneIn(32) ? owner.it.allocate() : owner.it.tryAllocate();
    Thing thing = handle == null ? refused(world) : new Thing.Held(owner, handle);
    keep(index, thing, owner.it.name().equals("point"));
  }

  private Thing reference(World world) {
    Owner<RefCache<Point>> owner = choose(List.of(world.refs));
    long ref = oneIn(32) ? owner.it.allocate() : owner.it.tryAllocate();
    return ref == RefCache.NULL ? refused(world) : new Thing.Referred(owner, ref);
  }

  /** Netty's buffers must be done with before their heap closes, but for their release. */
  private void netty(World world, int index) {
    Thing[] made = {null};
    worker.access(
        world.heap, () -> made[0] = new Thing.Netty(world.heap, world.netty.directBuffer(size())));
    keep(index, made[0], false);
  }

  private Thing put(World world) {
    Owner<BlobStore> owner = choose(world.stores);
    int start = below(Thing.Value.STARTS);
    int size = size();
    long ref =
        switch (below(32)) {
          case 0 -> owner.it.put(Thing.Value.SOURCE, start, size);
          case 1, 2, 3 -> owner.it.tryPut(ByteBuffer.wrap(Thing.Value.SOURCE, start, size));
          default -> owner.it.tryPut(Thing.Value.SOURCE, start, size);
        };
    return ref == 0 ? refused(world) : new Thing.Value(owner, ref, start, size);
  }

  /** A value that another thread may be freeing, moving or closing. */
  private void readAny() {
    if (worker.round.boxes.get(box()) instanceof Thing.Value value) {
      worker.subject = value.owner;
      value.verify();
    }
  }

  /** A buffer or handle that another thread may be closing. */
  private void shareAny(int index) {
    Thing other = worker.round.boxes.get(box());
    Thing share = null;
    if (other instanceof Thing.Buffer held) {
      worker.subject = held.owner;
      SlabBuffer buffer = held.buffer.tryShare();
      share = buffer == null ? null : new Thing.Buffer(held.owner, buffer);
    } else if (other instanceof Thing.Held held) {
      worker.subject = held.owner;
      Handle<Point> handle = held.handle.tryShare();
      share = handle == null ? null : new Thing.Held(held.owner, handle);
    }
    if (share != null) {
      share.tag = other.tag;
      Thing old = worker.things[index];
      worker.things[index] = share;
      worker.discard(old);
    }
  }

  private void makeEvictable(World world, int index) {
    Thing thing = worker.things[index];
    if (thing != null && !thing.owner.isClosing() && world.evictableCount.get() < 20_000) {
      worker.things[index] = null;
      world.evictableCount.incrementAndGet();
      // It may be of a newer heap than the one that this operation began with.
      worker.round.world.get().evictable.add(thing);
    }
  }

  /** Resizes or relocates a thing, or looks at it in another way. */
  private void move(Thing thing) {
    if (thing == null) {
      return;
    }
    worker.subject = thing.owner;
    if (thing instanceof Thing.Raw raw && raw.cache != null) {
      raw.address = raw.cache.relocate(raw.address);
    } else if (thing instanceof Thing.Raw raw && oneIn(2)) {
      raw.address = raw.heap.relocate(raw.address);
      check(
          raw.heap.usableSize(raw.address) >= raw.size || raw.owner.isClosing(),
          "a block has shrunk");
    } else if (thing instanceof Thing.Raw raw) {
      int size = size();
      raw.address = raw.heap.reallocate(raw.address, size);
      worker.access(raw.owner, () -> restamp(raw, size));
    } else if (thing instanceof Thing.Netty netty) {
      worker.access(netty.owner, () -> restamp(netty, netty.buffer.capacity(size()).capacity()));
    } else if (thing instanceof Thing.Buffer held && held.size >= 8) {
      worker.access(held.owner, () -> checkViews(held));
    }
  }

  private void restamp(Thing thing, int size) {
    check(Math.min(size, thing.size) < 8 || thing.get(0) == thing.tag, "a resize has lost bytes");
    thing.size = size;
    thing.stamp(random().nextLong(), false);
  }

  private void checkViews(Thing.Buffer held) {
    try (SlabBuffer share = held.buffer.slice(0, 8).tryShare()) {
      ByteBuffer view = oneIn(100) ? Arenas.view(share) : share.asByteBuffer();
      check(view.get(0) == (byte) held.tag && share.getLong(0) == held.tag, "a view is wrong");
    }
  }

  /** A key's value is the range of the source that starts at the key. A loader may allocate. */
  private void cache(World world) {
    BlobCache<Integer> cache = choose(List.of(world.cache)).it;
    int key = below(16 << below(9));
    int size = size();
    byte[] value = null;
    switch (below(8)) {
      case 0 -> cache.invalidate(key);
      case 1, 2 -> cache.put(key, ByteBuffer.wrap(Thing.Value.SOURCE, key, size));
      case 3, 4 -> value = cache.get(key);
      case 5 -> {
        byte[] target = new byte[200];
        int found = cache.get(key, target, 0);
        value = found < 0 || found > target.length ? null : Arrays.copyOf(target, found);
      }
      default ->
          value =
              cache.get(
                  key,
                  wanted -> {
                    world.heap.it.buffer(size).close();
                    return Arrays.copyOfRange(Thing.Value.SOURCE, wanted, wanted + size);
                  });
    }
    check(
        value == null
            || Arrays.equals(value, 0, value.length, Thing.Value.SOURCE, key, key + value.length),
        "a cached value is wrong");
  }

  private void bulk(World world) {
    Owner<RawCache> owner = choose(world.raws);
    long[] objects = new long[below(100)];
    if (owner.it.tryAllocate(objects, 0, objects.length)) {
      worker.access(
          owner, () -> Arrays.stream(objects).forEach(at -> world.heap.it.memory().putLong(at, 1)));
      owner.it.free(objects, 0, objects.length);
    }
  }

  private void arena(World world) {
    if (oneIn(20)) {
      use(Arenas.allocate(choose(List.of(world.arena)).it, below(1100)));
      return;
    }
    worker.access(
        world.heap,
        () -> {
          AutoCloseable arena = Arenas.confined(world.heap.it);
          try {
            use(Arenas.allocate(arena, size()));
            use(Arenas.allocate(arena, size()));
          } finally {
            close(arena);
          }
        });
  }

  private static void use(ByteBuffer segment) {
    for (int at = 0; at < segment.capacity(); at += 1 + at) {
      check(segment.get(at) == 0, "a new segment is not zeroed");
      segment.put(at, (byte) 1);
    }
  }

  private void look(World world) {
    SlabAllocator heap = world.heap.it;
    switch (below(15)) {
      case 0 -> heap.trim();
      case 1 -> heap.validate();
      case 2 -> check(!HeapReport.html(heap).isEmpty(), "the report is empty");
      case 3 -> check(heap.slabinfo().startsWith("slabinfo"), "the table has no heading");
      case 4 -> check(heap.stats(0).liveObjects() > -100_000, "the count is absurd");
      case 5, 6 -> choose(world.stores).it.compact();
      case 7 -> check(choose(world.stores).it.stats().liveBytes() >= 0, "the count is negative");
      case 8 -> choose(world.raws).it.shrink();
      case 9 -> check(choose(world.handles).it.stats().heldBytes() >= 0, "the count is negative");
      case 10 -> heap.startSampling((16L << 10) << below(8));
      case 11, 12 -> heap.stopSampling();
      default -> check(heap.stats().heldBytes() >= 0, "the count is negative");
    }
  }

  /** Replaces something, and closes the old one, often under the lock that callbacks take. */
  private void close(World world) {
    Round round = worker.round;
    Owner<?> old =
        switch (below(11)) {
          case 0, 5 -> round.world.getAndSet(new World(round)).heap;
          case 1 -> world.raws.get(below(world.raws.size())).replace();
          case 2 -> world.handles.get(below(world.handles.size())).replace();
          case 3 -> world.refs.replace();
          case 4 -> world.arena.replace();
          case 6 -> world.cache.replace();
          case 7 -> world.maps.get(below(world.maps.size())).replace();
          default -> world.stores.get(below(world.stores.size())).replace();
        };
    old.closing = true;
    round.awaitAccesses(worker);
    boolean locked = oneIn(2);
    if (locked) {
      round.lock.lock();
    }
    try {
      close(old.it);
    } finally {
      if (locked) {
        round.lock.unlock();
      }
    }
  }

  private static void close(AutoCloseable closeable) {
    try {
      closeable.close();
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
