package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;

import java.util.List;
import org.junit.jupiter.api.Test;

/** The accessors of a record. */
class RecordContractTest extends HeapContract {
  private static final class Everything extends SlabRecord {}

  private static final RecordLayout LAYOUT = new RecordLayout();
  private static final Field<Boolean> BOOLEAN = LAYOUT.field("boolean", boolean.class);
  private static final Field<Long> LONG = LAYOUT.field("long", long.class);
  private static final Field<Byte> BYTE = LAYOUT.field("byte", byte.class);
  private static final Field<Character> CHAR = LAYOUT.field("char", char.class);
  private static final Field<Integer> INT = LAYOUT.field("int", int.class);
  private static final Field<Short> SHORT = LAYOUT.field("short", short.class);
  private static final Field<Double> DOUBLE = LAYOUT.field("double", double.class);
  private static final Field<Float> FLOAT = LAYOUT.field("float", float.class);
  private static final Field<boolean[]> BOOLEANS = LAYOUT.array("booleans", boolean[].class, 3);
  private static final Field<long[]> LONGS = LAYOUT.array("longs", long[].class, 3);
  private static final Field<byte[]> BYTES = LAYOUT.array("bytes", byte[].class, 3);
  private static final Field<char[]> CHARS = LAYOUT.array("chars", char[].class, 3);
  private static final Field<int[]> INTS = LAYOUT.array("ints", int[].class, 3);
  private static final Field<short[]> SHORTS = LAYOUT.array("shorts", short[].class, 3);
  private static final Field<double[]> DOUBLES = LAYOUT.array("doubles", double[].class, 3);
  private static final Field<float[]> FLOATS = LAYOUT.array("floats", float[].class, 3);
  private static final RecordType<Everything> TYPE = LAYOUT.build(Everything::new);

  private static final List<Object> ZEROES =
      List.of(false, 0L, (byte) 0, (char) 0, 0, (short) 0, 0.0, 0f);
  private static final List<Object> VALUES =
      List.of(true, Long.MIN_VALUE + 1, (byte) -2, (char) 0xfffd, -4, (short) -5, -6.5, -7.5f);

  @Test
  void everyFieldKeepsItsValueAndStartsAtZeroAgain() {
    SlabCache<Everything> cache = heap.cache("all", TYPE).build();
    for (int round = 0; round < 50; round++) {
      try (Handle<Everything> handle = cache.allocate()) {
        Everything r = handle.get();
        assertThat(List.of(values(r), elements(r, 1))).containsOnly(ZEROES);
        r.putBoolean(BOOLEAN, true);
        r.putBoolean(BOOLEANS, 1, true);
        r.putLong(LONG, Long.MIN_VALUE + 1);
        r.putLong(LONGS, 1, Long.MIN_VALUE + 1);
        r.putByte(BYTE, (byte) -2);
        r.putByte(BYTES, 1, (byte) -2);
        r.putChar(CHAR, (char) 0xfffd);
        r.putChar(CHARS, 1, (char) 0xfffd);
        r.putInt(INT, -4);
        r.putInt(INTS, 1, -4);
        r.putShort(SHORT, (short) -5);
        r.putShort(SHORTS, 1, (short) -5);
        r.putDouble(DOUBLE, -6.5);
        r.putDouble(DOUBLES, 1, -6.5);
        r.putFloat(FLOAT, -7.5f);
        r.putFloat(FLOATS, 1, -7.5f);

        assertThat(List.of(values(r), elements(r, 1))).containsOnly(VALUES);
        assertThat(List.of(elements(r, 0), elements(r, 2))).containsOnly(ZEROES);
      }
    }
  }

  @Test
  void anIndexMustLieInItsOwnArray() {
    try (Handle<Everything> handle = heap.cache("all", TYPE).build().allocate()) {
      Everything r = handle.get();
      for (int index : new int[] {-1, 3, 1 << 29, Integer.MIN_VALUE}) {
        assertThatIndexOutOfBoundsException().isThrownBy(() -> r.putLong(LONGS, index, 1));
        assertThatIndexOutOfBoundsException()
            .isThrownBy(() -> r.getBytes(BYTES, index, new byte[1]));
      }
      r.putBytes(BYTES, 1, new byte[] {8, 9});
      assertThatIndexOutOfBoundsException().isThrownBy(() -> r.putBytes(BYTES, 1, new byte[3]));
      byte[] bytes = new byte[3];
      r.getBytes(BYTES, 0, bytes);
      assertThat(bytes).containsExactly(0, 8, 9);
    }
  }

  @Test
  @SuppressWarnings("unchecked")
  void aFieldOfAnotherLayoutOrWidthIsRefused() {
    try (Handle<Point> handle = heap.cache("point", Point.TYPE).build().allocate()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> handle.get().putFloat(FLOAT, 1))
          .withMessageContainingAll("\"float\"", "Point");
      Field<Long> widened = (Field<Long>) (Field<?>) Point.Y;
      assertThatIllegalArgumentException().isThrownBy(() -> handle.get().getLong(widened));
    }
    RefCache<Point> refs = heap.cache("refs", Point.TYPE).buildRefCache();
    long ref = refs.allocate();
    assertThatIllegalArgumentException().isThrownBy(() -> refs.cursor().at(ref).getFloat(FLOAT));
    refs.free(ref);
  }

  @Test
  void aViewMadeWithNewShowsNothing() {
    assertThatIllegalStateException()
        .isThrownBy(() -> new Point().x())
        .withMessageContaining("Handle.get()");
  }

  @Test
  void aSupplierThatRepeatsItselfCannotReviveAView() {
    RecordLayout layout = new RecordLayout();
    layout.reference("unused");
    Everything only = new Everything();
    SlabCache<Everything> cache = heap.cache("c", layout.build(() -> only)).build();
    cache.allocate().close();
    assertThatIllegalStateException()
        .isThrownBy(cache::allocate)
        .withMessageContaining("Everything::new");
    assertThat(cache.stats().liveObjects()).isZero();
  }

  private static List<Object> values(Everything r) {
    return List.of(
        r.getBoolean(BOOLEAN),
        r.getLong(LONG),
        r.getByte(BYTE),
        r.getChar(CHAR),
        r.getInt(INT),
        r.getShort(SHORT),
        r.getDouble(DOUBLE),
        r.getFloat(FLOAT));
  }

  private static List<Object> elements(Everything r, int index) {
    return List.of(
        r.getBoolean(BOOLEANS, index),
        r.getLong(LONGS, index),
        r.getByte(BYTES, index),
        r.getChar(CHARS, index),
        r.getInt(INTS, index),
        r.getShort(SHORTS, index),
        r.getDouble(DOUBLES, index),
        r.getFloat(FLOATS, index));
  }
}
