package io.github.slub4j.stress;

import io.github.slub4j.Field;
import io.github.slub4j.Handle;
import io.github.slub4j.RecordLayout;
import io.github.slub4j.RecordType;
import io.github.slub4j.RefCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabCache;
import io.github.slub4j.SlabRecord;
import java.util.function.Supplier;

/** The record, heap and caches that all tests share. */
final class Cell extends SlabRecord {
  private static final RecordLayout LAYOUT = new RecordLayout();
  private static final Field<Long> VALUE = LAYOUT.field("value", long.class);
  private static final RecordType<Cell> TYPE = LAYOUT.build(Cell::new);

  static final SlabAllocator HEAP = SlabAllocator.create();
  static final SlabCache<Cell> HANDLES = HEAP.cache("handles", TYPE).build();
  static final RefCache<Cell> REFS = HEAP.cache("refs", TYPE).buildRefCache();

  static Handle<Cell> holding(long value) {
    Handle<Cell> handle = HANDLES.allocate();
    handle.get().value(value);
    return handle;
  }

  long value() {
    return getLong(VALUE);
  }

  void value(long value) {
    putLong(VALUE, value);
  }

  /** What a call gave, or "threw". Any other exception fails the test. */
  static String outcome(Supplier<String> call) {
    try {
      return call.get();
    } catch (IllegalStateException e) {
      return "threw";
    }
  }

  static String closing(Runnable close) {
    return outcome(
        () -> {
          close.run();
          return "freed";
        });
  }
}
