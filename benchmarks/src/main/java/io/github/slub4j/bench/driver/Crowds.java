package io.github.slub4j.bench.driver;

import io.github.slub4j.BlobStore;
import io.github.slub4j.Engine;
import io.github.slub4j.LocalCache;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.RawCache;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabCache;
import io.github.slub4j.bench.Quote;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;

/** Times each call of the API beside a crowd of idle caches, stores, threads or objects. */
public final class Crowds {
  private static final long LIMIT = 1L << 30;
  private static final byte[] VALUE = new byte[100];

  private final SlabAllocator heap;
  private final RawCache raw;
  private final SlabCache<Quote> handles;
  private final RefCache<Quote> refs;
  private final BlobStore store;

  private Crowds(Engine engine) {
    heap = SlabAllocator.builder().engine(engine).limit(LIMIT).leaks(false).build();
    raw = heap.cache("raw", 64).build();
    handles = heap.cache("handles", Quote.TYPE).build();
    refs = heap.cache("refs", Quote.TYPE).buildRefCache();
    store = heap.store("values").build();
  }

  /**
   * Takes engine, of=caches, stores, threads or objects, count, and the microseconds of a round.
   */
  public static void main(String[] words) {
    Arguments arguments = new Arguments(words);
    Crowds crowds = new Crowds(Engine.valueOf(arguments.text("engine")));
    for (int i = 0; i < arguments.number("count"); i++) {
      crowds.add(arguments.text("of"), i);
    }
    Map<String, Runnable> calls = crowds.calls();
    Map<String, Number> figures = new LinkedHashMap<>();
    for (int round = 0; round < 8; round++) {
      calls.forEach(
          (name, call) ->
              figures.merge(
                  name,
                  time(call, arguments.number("round_us") * 1000L),
                  (a, b) -> Math.min(a.doubleValue(), b.doubleValue())));
    }
    Report.print(figures);
  }

  private static double time(Runnable call, long nanos) {
    long start = System.nanoTime();
    long count = 0;
    do {
      for (long left = 1 + count / 4; left > 0; left--, count++) {
        call.run();
      }
    } while (System.nanoTime() - start < nanos);
    return (double) (System.nanoTime() - start) / count;
  }

  /** Each member has been used. */
  private void add(String kind, int number) {
    switch (kind) {
      case "caches" -> heap.cache("cache-" + number, Quote.TYPE).build().allocate().close();
      case "stores" -> heap.store("store-" + number).build().put(VALUE);
      case "threads" -> addThread();
      case "objects" -> {
        raw.allocate();
        heap.allocate(64);
        refs.allocate();
        store.put(VALUE);
      }
      default -> throw new IllegalArgumentException("There is no crowd of " + kind);
    }
  }

  private void addThread() {
    Semaphore used = new Semaphore(0);
    Thread thread =
        new Thread(
            () -> {
              heap.buffer(64).close();
              handles.allocate().close();
              store.put(VALUE);
              used.release();
              while (heap.isOpen()) {
                LockSupport.park();
              }
            });
    thread.setDaemon(true);
    thread.start();
    used.acquireUninterruptibly();
  }

  private Map<String, Runnable> calls() {
    long ref = store.put(VALUE);
    long block = heap.allocate(64);
    RawCache full = heap.cache("full", 4096).limit(1 << 20).build();
    while (full.tryAllocate() != 0) {}
    BlobStore fullStore = heap.store("full values").limit(1 << 20).build();
    while (fullStore.tryPut(VALUE) != 0) {}
    Map<String, Runnable> calls = new LinkedHashMap<>();
    calls.put("block: allocate, free", () -> heap.free(heap.allocate(64)));
    calls.put("block: the same of 1 MiB", () -> heap.free(heap.allocate(1 << 20)));
    calls.put("block: usableSize", () -> heap.usableSize(block));
    calls.put("buffer: allocate, close", () -> heap.buffer(64).close());
    calls.put("cache: allocate, free", () -> raw.free(raw.allocate()));
    calls.put("cache: the same of a handle", () -> handles.allocate().close());
    calls.put("cache: the same of a reference", () -> refs.free(refs.allocate()));
    calls.put("cache: local, use, close", this::useLocalCache);
    calls.put("cache: stats", handles::stats);
    calls.put("cache: shrink", raw::shrink);
    calls.put("cache: build, close", () -> heap.cache("brief", Quote.TYPE).build().close());
    calls.put("store: put, free", () -> store.free(store.put(VALUE)));
    calls.put("store: get", () -> store.get(ref));
    calls.put("store: stats", store::stats);
    calls.put("store: compact", store::compact);
    calls.put("store: build, close", () -> heap.store("brief").build().close());
    calls.put("refusal: by a cache", full::tryAllocate);
    calls.put("refusal: by a store", () -> fullStore.tryPut(VALUE));
    calls.put("refusal: by the heap", () -> heap.tryAllocate(LIMIT - 4096));
    calls.put("refusal: with its message", this::beRefused);
    calls.put("whole heap: stats", heap::stats);
    calls.put("whole heap: trim", heap::trim);
    calls.put("whole heap: slabinfo", heap::slabinfo);
    return calls;
  }

  private void useLocalCache() {
    try (LocalCache local = raw.local()) {
      local.free(local.allocate());
    }
  }

  private void beRefused() {
    try {
      heap.allocate(LIMIT - 4096);
    } catch (OutOfSlabMemoryException expected) {
      return;
    }
    throw new IllegalStateException("The heap has passed its limit.");
  }
}
