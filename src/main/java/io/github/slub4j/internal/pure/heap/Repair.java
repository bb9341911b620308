package io.github.slub4j.internal.pure.heap;

import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Node;
import io.github.slub4j.internal.pure.cache.Resources;
import io.github.slub4j.internal.pure.page.PageOwner;
import io.github.slub4j.internal.pure.page.Pages;
import io.github.slub4j.internal.pure.slab.Slab;

/**
 * Mends a heap in which an {@code Error} has cut a change short. The page map says which slabs and
 * blocks there are, and each slab which of its objects are live. All else is thrown away and worked
 * out again, so it does not matter where the change stopped.
 */
public final class Repair implements Runnable {
  private final Heap heap;

  public Repair(Heap heap) {
    this.heap = heap;
  }

  @Override
  public void run() {
    Resources resources = heap.resources;
    heap.caches.forEach(Cache::clear);
    resources.budget.reset();
    resources.pageSource.held.reset();
    for (Pages pages : resources.pages) {
      for (PageOwner owner : pages.rebuild()) {
        if (owner instanceof Slab slab) {
          Node.of(slab).refile(slab);
        }
      }
    }
  }
}
