package io.github.slub4j.internal.pure.api;

import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheShape;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.cache.Cache;
import io.github.slub4j.internal.pure.check.Checked;
import io.github.slub4j.internal.pure.heap.Alias;
import io.github.slub4j.internal.pure.page.AddressSpace;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Errors;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A cache of the Java engine, under one of its aliases. */
final class JavaCache implements CacheEngine, Strays.Owner {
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
  public long allocate(int node, long size) {
    long object = node == HeapEngine.ANY_NODE && alias.isOpen() ? cache.allocateHit() : 0;
    if (object != 0) {
      return object;
    }
    owner.strays.freeAll();
    return openGate()
        .take(() -> cache.isClosing() ? 0 : owner.objects.allocate(cache, node, Math.max(size, 1)));
  }

  @Override
  public boolean allocate(long[] addresses, int offset, int count) {
    LongSupplier one = () -> allocate(HeapEngine.ANY_NODE, alias.spec.size());
    return openGate()
            .take(() -> owner.strays.allocateAll(this, one, addresses, offset, count) ? 1 : 0)
        != 0;
  }

  @Override
  public @Nullable Throwable free(long address) {
    return owner.strays.free(this, address);
  }

  @Override
  public @Nullable Throwable free(long[] addresses, int offset, int count) {
    return openGate()
        .<@Nullable Throwable>call(() -> owner.strays.free(this, addresses, offset, count));
  }

  @Override
  public @Nullable Throwable freeNow(long address) {
    return alias.isOpen() && freeHit(address)
        ? null
        : openGate().<@Nullable Throwable>call(() -> freeInsideGate(address));
  }

  @Override
  public long relocate(long address) {
    return openGate()
        .take(() -> address == 0 || cache.isClosing() ? address : relocateInsideGate(address));
  }

  private long relocateInsideGate(long address) {
    Slab slab = ownSlab(address);
    if (slab == null
        || (cache.isChecked() ? Checked.sizeOf(slab, address) == 0 : !slab.isLive(address))) {
      throw owner.badAddress.explain(alias, "relocate", address);
    }
    return owner.objects.relocate(slab, address);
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
    if (!openGate().call(cache::isClosing)) {
      openGate().run(() -> cache.resources.purgeAfter(() -> owner.reclaim.drain(cache)));
    }
  }

  @Override
  public Counters stats(int node) {
    owner.strays.freeAll();
    return openGate().call(() -> cache.stats(node));
  }

  @Override
  public boolean isOpen() {
    return alias.isOpen();
  }

  @Override
  public void close() {
    owner.strays.freeAll();
    if (!owner.closer.closeCache(alias)) {
      throw Errors.closedCache(alias.spec.name());
    }
  }

  /** A closed alias lets in only the destructors that its own close runs. */
  private Gate openGate() {
    if (!alias.isOpen() && cache.gate.closer != Thread.currentThread()) {
      throw Errors.closedCache(alias.spec.name());
    }
    return cache.gate;
  }
}
