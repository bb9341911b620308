package io.github.slub4j.race;

import io.github.slub4j.BlobStore;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;

/** Checks that a refusal means that there is little room. No other worker is at work meanwhile. */
final class Refusals {
  /** A slab of each size that a put may need, or one of the largest class. */
  private static final long SLABS = 256 << 10;

  private final Worker worker;
  private final World world;
  private final SlabAllocator heap;
  private final long limit;

  Refusals(Worker worker, World world) {
    this.worker = worker;
    this.world = world;
    this.heap = world.heap.it;
    this.limit = worker.round.limit;
  }

  void check() {
    // Decay is at work all the time, and a callback that throws ends any call.
    if (!worker.round.options.contains("decay=off")
        || worker.round.reclaim == Round.Reclaim.THROWS) {
      return;
    }
    int before = world.evictableCount.get();
    Round.check(heap.tryAllocate(limit + 1) == 0, "a block passes the limit");
    Round.check(before == world.evictableCount.get(), "what can never fit has evicted");
    int size = 1 + worker.random.nextInt(1 << worker.random.nextInt(6, 14));
    int which = worker.random.nextInt(world.stores.size() + 1);
    if (which == world.stores.size()) {
      fillWithBlocks(size);
    } else {
      fillStore(world.stores.get(which).get(), size);
    }
  }

  /** The filling cannot be evicted, so in the end the callback must have freed all that can. */
  private void fillWithBlocks(int size) {
    long[] blocks = new long[2000];
    int count = 0;
    while (count < blocks.length && (blocks[count] = heap.tryAllocate(size)) != 0) {
      count++;
    }
    if (count < blocks.length) {
      Round.check(
          worker.round.reclaim == Round.Reclaim.NONE || world.evictable.isEmpty(),
          "a block is refused while the callback has more to free");
      heap.trim();
      Round.check(heap.stats().heldBytes() + SLABS > limit, "a block is refused with room left");
    }
    while (count > 0) {
      heap.free(blocks[--count]);
    }
  }

  /** The values are evictable, so the callback frees some of the very size that a put needs. */
  private void fillStore(World.Owner<BlobStore> owner, int size) {
    BlobStore store = owner.it;
    world.unhelpful = true;
    boolean full = false;
    for (int count = 0; count < 2000 && !full; count++) {
      full = !put(owner, size);
    }
    world.unhelpful = false;
    if (!full) {
      return;
    }
    SlabStats stats = store.stats();
    Round.check(
        stats.heldBytes() <= 2 * stats.liveBytes() + 64 * stats.liveObjects() + (64 << 10),
        "a refused store holds much for little: " + stats);
    if (!put(owner, size)) {
      world.unhelpful = true;
      Round.check(!put(owner, size), "a put is refused, and with nothing freed the next is not");
      world.unhelpful = false;
    }
  }

  private boolean put(World.Owner<BlobStore> owner, int size) {
    long ref = owner.it.tryPut(Thing.Value.SOURCE, 0, size);
    if (ref != 0) {
      world.evictableCount.incrementAndGet();
      world.evictable.add(new Thing.Value(owner, ref, 0, size));
    }
    return ref != 0;
  }
}
