package io.github.slub4j.internal.pure.reclaim;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.cache.Node;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Heap;
import io.github.slub4j.internal.pure.os.MissLock;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Errors;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Does the work that a cache put off while it held a lock: destructors, and reports of damage. */
public final class Deferred {
  private Deferred() {}

  /** Destroys and releases retired slabs, and throws for damage. The caller holds no lock. */
  public static void runDeferred(Heap heap, Cache cache) {
    if (!cache.hasDeferred.get() || !cache.hasDeferred.getAndSet(false)) {
      return;
    }
    Failures failures = new Failures();
    long object = cache.takeDamage();
    if (object != 0) {
      failures.attempt(
          () -> {
            throw Errors.overwritten(heap.quotedName(cache), object);
          });
    }
    for (Node node : cache.nodes()) {
      boolean more = true;
      while (more) {
        more = destructOne(cache.resources.lock, node, failures);
      }
    }
    failures.rethrow();
  }

  private static boolean destructOne(MissLock lock, Node node, Failures failures) {
    Slab slab = lock.<@Nullable Slab>call(node::claimRetired);
    if (slab == null) {
      return false;
    }
    try {
      destruct(slab, failures);
      lock.run(() -> node.release(slab));
      return true;
    } catch (Error e) {
      // The repair makes it a spare again.
      slab.claimed = false;
      lock.torn = true;
      throw e;
    }
  }

  /** Gives a slab its last check, and runs the destructor on each object that was constructed. */
  public static void destruct(Slab slab, Failures failures) {
    Cache cache = Cache.of(slab);
    if (cache.isChecked()) {
      failures.attempt(() -> Checked.inspect(slab, true));
    }
    LongConsumer destructor = cache.spec.destruct();
    for (int index = 0; destructor != null && index < slab.capacity; index++) {
      long object = slab.address(index);
      if (!slab.isRaw(index)) {
        Runnable call = () -> destructor.accept(object);
        slab.constructed[index] = false;
        failures.attempt(call);
      }
    }
  }
}
