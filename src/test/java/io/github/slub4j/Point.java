package io.github.slub4j;

/** A small record for tests. In C: {@code struct { int64_t x; int32_t y; }}. */
public final class Point extends SlabRecord {
  private static final RecordLayout LAYOUT = new RecordLayout();
  static final Field<Long> X = LAYOUT.field("x", long.class);
  static final Field<Integer> Y = LAYOUT.field("y", int.class);
  public static final RecordType<Point> TYPE = LAYOUT.build(Point::new);

  public long x() {
    return getLong(X);
  }

  public void x(long x) {
    putLong(X, x);
  }

  public int y() {
    return getInt(Y);
  }

  public void y(int y) {
    putInt(Y, y);
  }
}
