package io.github.slub4j.fuzz;

import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The part of the {@link Model} that deals with caches and their callbacks. */
final class CacheModel {
  /** In the order of the argument "kind". */
  private enum Kind {
    PLAIN,
    LIKE_LAST,
    UNMERGED,
    LINE_ALIGNED,
    BOUND,
    CONSTRUCTED,
    RECLAIMING,
    LIMITED
  }

  private record Open(int index, CacheSpec spec, CacheRow row, boolean keepsState) {}

  private final Model model;
  private final Open[] open = new Open[Script.CACHES];

  /** The addresses of the objects that are constructed and not destroyed, and their caches. */
  private final Map<Long, Integer> constructed = new HashMap<>();

  private int lastSize;
  private boolean constructorFailed;

  /** If not 0, the constructor fails at that call from now. */
  int constructorCountdown;

  CacheModel(Model model) {
    this.model = model;
  }

  void create(Operation operation) {
    int index = operation.get("cache");
    destroy(index);
    Kind kind = Kind.values()[operation.get("kind")];
    int size = Math.max(1, kind == Kind.LIKE_LAST ? lastSize : operation.get("size"));
    lastSize = size;
    boolean limited = kind.compareTo(Kind.CONSTRUCTED) >= 0;
    CacheSpec spec =
        new CacheSpec(
            Integer.toString(index),
            size,
            Math.max(8, operation.get("align")),
            kind == Kind.LINE_ALIGNED,
            kind != Kind.UNMERGED,
            limited ? operation.get("limit-4k") * 4L * Model.KIB : 0,
            kind == Kind.BOUND ? model.node(operation) : HeapEngine.ANY_NODE,
            null,
            null,
            null);
    boolean keepsState = kind == Kind.CONSTRUCTED;
    CacheRow row =
        model.subject.create(
            index,
            spec,
            keepsState ? object -> construct(index, object, size) : null,
            keepsState ? object -> destruct(object, size) : null,
            kind == Kind.RECLAIMING ? () -> reclaim(index) : null);
    open[index] = new Open(index, spec, row, keepsState);
  }

  private boolean construct(int index, long object, int size) {
    if (constructorCountdown > 0 && --constructorCountdown == 0) {
      constructorFailed = true;
      return false;
    }
    Model.expect(constructed.put(object, index) == null, "an object is constructed twice");
    model.ledger.stamp(object, size, object);
    return true;
  }

  private void destruct(long object, int size) {
    Model.expect(constructed.remove(object) != null, "an object is destroyed, but not constructed");
    model.ledger.checkStamp(object, size, size, object);
  }

  private void reclaim(int index) {
    for (int i = model.ledger.entries.size() - 1; i >= 0; i--) {
      if (model.ledger.entries.get(i).owner() == index && i % 2 == 0) {
        model.free(model.ledger.remove(i));
      }
    }
  }

  void destroy(int index) {
    Open cache = open[index];
    if (cache == null) {
      return;
    }
    open[index] = null;
    boolean livesOn = stream().anyMatch(other -> other.row.group() == cache.row.group());
    for (int i = model.ledger.entries.size() - 1; i >= 0; i--) {
      Ledger.Entry entry = model.ledger.entries.get(i);
      if (entry.group() == cache.row.group() && !livesOn) {
        model.ledger.remove(i);
      } else if (entry.owner() == index) {
        model.ledger.orphan(i);
      }
    }
    model.subject.destroy(index);
    Model.expect(!constructed.containsValue(index), "a closed cache leaves an object undestroyed");
  }

  void take(Operation operation) {
    Open cache = open[operation.get("cache")];
    if (cache == null) {
      return;
    }
    constructorFailed = false;
    int count = model.affordable(operation.get("count"), cache.row.stride());
    if (operation.get("way") == 1) {
      long[] objects = new long[count];
      if (model.subject.takeBulk(cache.index, objects, model.nextId)) {
        Arrays.stream(objects).forEach(object -> adopt(cache, object));
      } else {
        checkRefusal(cache, count / cache.row.objectsPerSlab() + 1);
      }
      return;
    }
    int node = operation.get("way") == 2 ? model.node(operation) : HeapEngine.ANY_NODE;
    for (int i = 0; i < count; i++) {
      long object = model.subject.take(cache.index, node, model.nextId);
      if (object == 0) {
        checkRefusal(cache, 1);
        return;
      }
      adopt(cache, object);
    }
  }

  private void adopt(Open cache, long object) {
    long align = Math.max(cache.spec.align(), cache.spec.cacheLineAligned() ? 64 : 0);
    Model.expect(object % align == 0, "an object is not aligned");
    int id = model.nextId++;
    Ledger.Entry entry =
        new Ledger.Entry(
            id,
            object,
            (int) cache.spec.size(),
            cache.keepsState ? object : id,
            cache.row.group(),
            cache.index);
    if (cache.keepsState) {
      Model.expect(constructed.containsKey(object), "an object is handed out unconstructed");
      model.ledger.checkStamp(entry);
    }
    model.ledger.add(entry);
  }

  private void checkRefusal(Open cache, long slabs) {
    long needed = slabs * cache.row.slabBytes();
    long limit = cache.spec.limit();
    boolean atLimit = limit != 0 && model.subject.stats(cache.index).heldBytes() + needed > limit;
    if (!constructorFailed && !atLimit) {
      model.checkRefusal(needed);
    }
  }

  void shrink(int index) {
    if (open[index] != null) {
      model.subject.shrink(index);
      Counters stats = model.subject.stats(index);
      Model.expect(
          stats.emptySlabs() == 0
              && (stats.liveObjects() > 0 || stats.heldBytes() == 0 || model.isDamaged()),
          "shrink leaves an empty slab");
    }
  }

  void checkCounts() {
    for (Open cache : stream().toList()) {
      Counters stats = model.subject.stats(cache.index);
      long live = model.ledger.entries.stream().filter(e -> e.group() == cache.row.group()).count();
      Model.expect(stats.liveObjects() == live, "a cache miscounts its live objects");
      Model.expect(
          cache.spec.limit() == 0 || stats.heldBytes() <= cache.spec.limit(),
          "a cache's limit is passed");
    }
  }

  void checkAllDestroyed() {
    Model.expect(constructed.isEmpty(), "a closed heap leaves an object undestroyed");
  }

  private Stream<Open> stream() {
    return Arrays.stream(open).filter(Objects::nonNull);
  }
}
