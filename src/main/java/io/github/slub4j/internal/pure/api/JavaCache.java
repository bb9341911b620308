package io.github.slub4j.internal.pure.api;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheShape;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Errors;
import org.jspecify.annotations.Nullable;

/** A cache of the Java engine, under one of its aliases. */
final class JavaCache implements CacheEngine {
  private final JavaHeap owner;
  private final Alias alias;
  private final Cache cache;
  private final AddressSpace space;

  JavaCache(JavaHeap owner, Alias alias) {
    this.owner = owner;
    this.alias = alias;
    this.cache = alias.cache;
    this.space = cache.resources.space;
  }

  @Override
  public long allocate() {
    return allocate(HeapEngine.ANY_NODE, alias.spec.size());
  }

  @Override
  public long allocate(int node, long size) {
    long object = node == HeapEngine.ANY_NODE && alias.isOpen() ? cache.allocateHit() : 0;
    if (object != 0) {
      return object;
    }
    Gate.Pass pass = enter();
    try {
      return cache.isClosing() ? 0 : owner.objects.allocate(cache, node, Math.max(size, 1));
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    long[] objects = new long[count];
    int done = 0;
    Gate.Pass pass = enter();
    try {
      RuntimeException fromCallback = null;
      try {
        while (done < count && (objects[done] = allocate()) != 0) {
          done++;
        }
      } catch (RuntimeException failure) {
        fromCallback = failure;
      }
      if (done < count) {
        while (done > 0) {
          Throwable failure = freeInsideGate(objects[done - 1]);
          done--;
          if (failure != null) {
            Failures.<RuntimeException>throwAsItIs(failure);
          }
        }
        if (fromCallback != null) {
          throw fromCallback;
        }
        return false;
      }
      System.arraycopy(objects, 0, addresses, offset, count);
      return true;
    } catch (Throwable failure) {
      while (done > 0) {
        synchronized (owner.heap.strays) {
          owner.heap.strays.list =
              new Object[] {owner.heap.strays.list, cache, new long[] {objects[--done]}};
        }
      }
      new Failures().attempt(() -> owner.heap.strays.freeAll());
      throw failure;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public @Nullable Throwable free(long address) {
    if (alias.isOpen() && freeHit(address)) {
      return null;
    }
    Gate.Pass pass = enter();
    try {
      return freeInsideGate(address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public @Nullable Throwable free(long[] addresses, int offset, int count) {
    Throwable first = null;
    Gate.Pass pass = enter();
    try {
      for (int i = offset; i < offset + count; i++) {
        Throwable failure;
        try {
          failure = freeHit(addresses[i]) ? null : freeInsideGate(addresses[i]);
        } catch (Error e) {
          failure = null; // as a stray it is freed all the same
          synchronized (owner.heap.strays) {
            owner.heap.strays.list =
                new Object[] {owner.heap.strays.list, cache, new long[] {addresses[i]}};
          }
        }
        first = first == null ? failure : first;
      }
      return first;
    } finally {
      pass.held = false;
    }
  }

  @Override
  public long relocate(long address) {
    Gate.Pass pass = enter();
    try {
      if (address == 0 || cache.isClosing()) {
        return address;
      }
      Slab slab = ownSlab(address);
      if (slab == null
          || (cache.isChecked() ? Checked.sizeOf(slab, address) == 0 : !slab.isLive(address))) {
        throw owner.badAddress.explain(alias, "relocate", address);
      }
      return owner.objects.relocate(slab, address);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public int letters() {
    return cache.letters;
  }

  private boolean freeHit(long address) {
    Slab slab = Slab.at(space, address);
    return slab != null && cache.freeHit(slab, address);
  }

  private @Nullable Throwable freeInsideGate(long address) {
    if (address == 0 || cache.isClosing()) {
      return null;
    }
    Slab slab = ownSlab(address);
    return slab != null
        ? owner.objects.free(alias, slab, address)
        : owner.badAddress.explain(alias, "free", address);
  }

  private @Nullable Slab ownSlab(long address) {
    Slab slab = Slab.at(space, address);
    return slab != null && slab.cache == cache ? slab : null;
  }

  @Override
  public Gate gate() {
    return cache.gate;
  }

  @Override
  public CacheSpec spec() {
    return alias.spec;
  }

  @Override
  public CacheShape shape() {
    return new CacheShape(cache.serial, cache.geometry.capacity(), cache.geometry.slabBytes());
  }

  @Override
  public boolean hasRoom(int count) {
    return cache.hasRoom(count);
  }

  @Override
  public void shrink() {
    Gate.Pass pass = enter();
    try {
      if (!cache.isClosing()) {
        cache.resources.purgeAfter(() -> owner.reclaim.drain(cache));
      }
    } finally {
      pass.held = false;
    }
  }

  @Override
  public Counters stats(int node) {
    Gate.Pass pass = enter();
    try {
      owner.heap.strays.freeAll();
      return cache.stats(node);
    } finally {
      pass.held = false;
    }
  }

  @Override
  public boolean isOpen() {
    return alias.isOpen();
  }

  @Override
  public void close() {
    if (!owner.closer.closeCache(alias)) {
      throw Errors.closedCache(alias.spec.name());
    }
  }

  /** A closed alias lets in only the destructors that its own close runs. */
  private Gate.Pass enter() {
    Gate.Pass pass = cache.gate.tryEnter();
    if (pass != null) {
      boolean admitted = false;
      try {
        admitted = alias.isOpen() || cache.isClosing();
      } finally {
        if (!admitted) {
          pass.held = false;
        }
      }
      if (admitted) {
        return pass;
      }
    }
    throw Errors.closedCache(alias.spec.name());
  }
}
