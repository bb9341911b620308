package io.github.slub4j.internal.jfr;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.HeapEngine;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import org.jspecify.annotations.Nullable;

/** The JFR events. Their names and fields are public, as docs/integrations.md lists them. */
final class FlightEvents {
  private FlightEvents() {}

  static void refused(HeapEngine heap, @Nullable CacheSpec cache, long size, int count) {
    Refusal event = new Refusal();
    if (event.shouldCommit()) {
      event.cache = cache == null ? null : cache.name();
      event.size = size;
      event.count = count;
      event.cacheLimit = cache == null ? 0 : cache.limit();
      event.heapLimit = heap.traits().limit();
      event.held = heldBytes(heap);
      event.commit();
    }
  }

  static long trim(HeapEngine heap) {
    Trim event = new Trim();
    event.begin();
    long returned = heap.trim();
    event.end();
    if (event.shouldCommit()) {
      event.returned = returned;
      event.held = heldBytes(heap);
      event.commit();
    }
    return returned;
  }

  static void corruption(String message) {
    Corruption event = new Corruption();
    event.message = message;
    event.commit();
  }

  /** Recording must not change the outcome of a call that races with a close. */
  private static long heldBytes(HeapEngine heap) {
    try {
      return heap.heldBytes();
    } catch (IllegalStateException closed) {
      return 0;
    }
  }

  @Name("slub4j.Refusal")
  @Label("Allocation Refused")
  @Description("A limit or the system refused an allocation")
  @Category("slub4j")
  static final class Refusal extends Event {
    @Label("Cache")
    @Description("Missing for a block")
    @Nullable String cache;

    @Label("Object Size")
    @DataAmount
    long size;

    @Label("Objects")
    int count;

    @Label("Cache Limit")
    @Description("0 for none")
    @DataAmount
    long cacheLimit;

    @Label("Heap Limit")
    @Description("0 for none")
    @DataAmount
    long heapLimit;

    @Label("Held by the Heap")
    @DataAmount
    long held;
  }

  @Name("slub4j.Trim")
  @Label("Heap Trimmed")
  @Description("A call of trim() gave free pages back to the system")
  @Category("slub4j")
  static final class Trim extends Event {
    @Label("Given Back")
    @DataAmount
    long returned;

    @Label("Still Held")
    @DataAmount
    long held;
  }

  @Name("slub4j.Corruption")
  @Label("Heap Corruption")
  @Description("A heap found a double free or overwritten memory")
  @Category("slub4j")
  static final class Corruption extends Event {
    @Label("Message")
    @Nullable String message;
  }
}
