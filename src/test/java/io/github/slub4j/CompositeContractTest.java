package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Array;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** Strings, enums, nested records and ranges of arrays. This package may call their accessors. */
class CompositeContractTest extends HeapContract {
  private static final RecordLayout LAYOUT = new RecordLayout();
  private static final Field<String> SYMBOL = LAYOUT.string("symbol", 4);
  private static final Field<TimeUnit> UNIT = LAYOUT.enumeration("unit", TimeUnit.class);
  private static final Field<Point> FROM = LAYOUT.record("from", Point.TYPE);
  private static final Field<Point> TO = LAYOUT.record("to", Point.TYPE);
  private static final Map<Field<?>, Object> ARRAYS = new HashMap<>();

  static {
    for (Object array :
        List.of(
            new boolean[] {false, true, true},
            new byte[] {0, 1, 2},
            new char[] {0, 1, 2},
            new short[] {0, 1, 2},
            new int[] {0, 1, 2},
            new float[] {0, 1, 2},
            new long[] {0, 1, 2},
            new double[] {0, 1, 2})) {
      ARRAYS.put(LAYOUT.array(array.getClass().getTypeName(), array.getClass(), 4), array);
    }
  }

  private static final RecordType<Whole> TYPE = LAYOUT.build(Whole::new);

  private static final class Whole extends SlabRecord {}

  private Whole whole() {
    return heap.cache("c", TYPE).build().allocate().get();
  }

  @Test
  void aShorterStringLeavesNoOldBytesAndABadOneChangesNothing() {
    Whole whole = whole();
    assertThat(whole.getUtf8(SYMBOL)).isEmpty();
    whole.putUtf8(SYMBOL, "MSFT");
    assertThat(whole.getUtf8(SYMBOL)).isEqualTo("MSFT");
    whole.putUtf8(SYMBOL, "GE");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> whole.putUtf8(SYMBOL, "éée"))
        .withMessageContainingAll("symbol", "holds 4", "has 5");
    assertThatIllegalArgumentException().isThrownBy(() -> whole.putUtf8(SYMBOL, "a\0b"));
    assertThat(whole.getUtf8(SYMBOL)).isEqualTo("GE");
    assertThat(whole.window.getShort(whole.base + 2)).isZero();
  }

  @Test
  void anEnumIsItsOrdinal() {
    Whole whole = whole();
    assertThat(whole.getEnum(UNIT)).isEqualTo(TimeUnit.NANOSECONDS);
    whole.putEnum(UNIT, TimeUnit.DAYS);
    assertThat(whole.getEnum(UNIT)).isEqualTo(TimeUnit.DAYS);
    whole.window.putInt(whole.base + UNIT.offset(), 7);
    assertThatIllegalStateException()
        .isThrownBy(() -> whole.getEnum(UNIT))
        .withMessageContaining("holds 7");
  }

  @Test
  void aNestedRecordEndsWithItsHandle() {
    Handle<Whole> handle = heap.cache("c", TYPE).build().allocate();
    Point to = handle.get().getRecord(TO);
    to.x(5);
    assertThat(handle.get().getRecord(TO).x()).isEqualTo(5);
    assertThat(handle.get().getRecord(FROM).x()).isZero();
    assertThatIllegalArgumentException().isThrownBy(() -> to.getUtf8(SYMBOL));
    handle.close();
    assertThatIllegalStateException().isThrownBy(to::x);
  }

  @Test
  void underACursorItStaysWithItsObjectAndEndsWithIt() {
    RefCache<Whole> wholes = heap.cache("c", TYPE).buildRefCache();
    Cursor<Whole> cursor = wholes.cursor();
    long first = wholes.allocate();
    Point to = cursor.at(first).getRecord(TO);
    cursor.at(wholes.allocate());
    to.x(5);
    assertThat(cursor.at(first).getRecord(TO).x()).isEqualTo(5);
    wholes.free(first);
    assertThatIllegalStateException().isThrownBy(to::x);
  }

  @Test
  @SuppressWarnings("unchecked")
  void rangesOfEveryTypeAreCopiedWithinBounds() {
    Whole whole = whole();
    ARRAYS.forEach(
        (typed, source) -> {
          Field<Object> field = (Field<Object>) typed;
          Object target = Array.newInstance(source.getClass().getComponentType(), 3);
          whole.putRange(field, 2, source, 1, 2);
          assertThatThrownBy(() -> whole.putRange(field, 2, source, 0, 3))
              .isInstanceOf(IndexOutOfBoundsException.class);
          assertThatThrownBy(() -> whole.putRange(field, 2, source, 2, 2))
              .isInstanceOf(IndexOutOfBoundsException.class);
          assertThatIllegalArgumentException()
              .isThrownBy(() -> whole.getRange(field, 0, "text", 0, 1));
          whole.getRange(field, 1, target, 0, 3);
          assertThat(target).isEqualTo(source);
        });
  }

  @Test
  void aFieldsNameCannotPassForAnotherLineOfALog() {
    RecordLayout layout = new RecordLayout();
    Field<String> foreign = layout.string("a\nb", 4);
    Whole whole = whole();
    assertThatThrownBy(() -> layout.string("a\nb", 4)).hasMessageContaining("\"a\\x0ab\"");
    assertThatThrownBy(() -> whole.getUtf8(foreign)).hasMessageContaining("\"a\\x0ab\"");
    layout.build(Whole::new);
    assertThatThrownBy(() -> layout.string("a\nb", 4)).hasMessageContaining("\"a\\x0ab\"");
  }
}
