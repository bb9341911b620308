package io.github.slub4j.internal.pure.api;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.base.Failures;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Errors;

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
    long object = alias.isOpen() ? cache.allocateHit() : 0;
    return object != 0 ? object : allocateOnNode(HeapEngine.ANY_NODE);
  }

  @Override
  public long allocateOnNode(int node) {
    int ticket = enter();
    try {
      return cache.isClosing() ? 0 : owner.objects.allocate(cache, node, alias.spec.size());
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    int ticket = enter();
    long[] objects = {};
    int done = 0;
    try {
      objects = new long[count];
      while (done < count && (objects[done] = allocate()) != 0) {
        done++;
      }
      if (done == count) {
        System.arraycopy(objects, 0, addresses, offset, count);
      }
      return done == count;
    } finally {
      try {
        for (int i = done - 1; done < count && i >= 0; i--) {
          freeInsideGate(objects[i]);
        }
      } finally {
        cache.gate.leave(ticket);
      }
    }
  }

  @Override
  public void free(long address) {
    if (alias.isOpen() && freeHit(address)) {
      return;
    }
    int ticket = enter();
    try {
      freeInsideGate(address);
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public void free(long[] addresses, int offset, int count) {
    int ticket = enter();
    try {
      Failures failures = new Failures();
      for (int i = offset; i < offset + count; i++) {
        long address = addresses[i];
        if (!freeHit(address)) {
          failures.attempt(() -> freeInsideGate(address));
        }
      }
      failures.rethrow();
    } finally {
      cache.gate.leave(ticket);
    }
  }

  private boolean freeHit(long address) {
    Slab slab = Slab.at(space, address);
    return slab != null && cache.freeHit(slab, address);
  }

  private void freeInsideGate(long address) {
    if (address == 0 || cache.isClosing()) {
      return;
    }
    Slab slab = Slab.at(space, address);
    if (slab == null || slab.cache != cache || !owner.objects.free(slab, address)) {
      throw owner.badAddress.explain(alias, "free", address);
    }
  }

  @Override
  public boolean isDebugged() {
    return cache.isChecked();
  }

  @Override
  public void shrink() {
    int ticket = enter();
    try {
      if (!cache.isClosing()) {
        cache.resources.purgeAfter(() -> owner.reclaim.drain(cache));
      }
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public Counters stats(int node) {
    int ticket = enter();
    try {
      return cache.stats(node);
    } finally {
      cache.gate.leave(ticket);
    }
  }

  @Override
  public boolean isOpen() {
    return alias.isOpen();
  }

  @Override
  public void close() {
    if (!alias.isOpen() || !owner.closer.closeCache(alias)) {
      throw Errors.closedCache(alias.spec.name());
    }
  }

  /** A closed alias lets in only the destructors that its own close runs. */
  private int enter() {
    int ticket = cache.gate.tryEnter();
    if (ticket != Gate.SHUT) {
      if (alias.isOpen() || cache.isClosing()) {
        return ticket;
      }
      cache.gate.leave(ticket);
    }
    throw Errors.closedCache(alias.spec.name());
  }
}
