package io.github.slub4j.bench;

import io.github.slub4j.Field;
import io.github.slub4j.RecordLayout;
import io.github.slub4j.RecordType;
import io.github.slub4j.SlabRecord;

/** A record of 64 bytes. */
public final class Quote extends SlabRecord {
  private static final RecordLayout LAYOUT = new RecordLayout();
  private static final Field<Long> PRICE = LAYOUT.field("price", long.class);
  private static final Field<long[]> SIZES = LAYOUT.array("sizes", long[].class, 7);

  /** The type, for caches. */
  public static final RecordType<Quote> TYPE = LAYOUT.build(Quote::new);

  /** Returns the first field. */
  public long price() {
    return getLong(PRICE);
  }

  /** Sets the first field. */
  public void price(long price) {
    putLong(PRICE, price);
  }

  long size(int level) {
    return getLong(SIZES, level);
  }
}
