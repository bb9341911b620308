package io.github.slub4j;

import io.github.slub4j.internal.access.Utf8;
import io.github.slub4j.internal.memory.Ranges;
import io.github.slub4j.internal.report.Errors;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Objects;

/**
 * The accessors of a {@link SlabRecord} for strings, enums, nested records and ranges of arrays.
 * They are not final, for the reason that {@link RecordAtomics} gives.
 */
abstract class RecordComposites extends RecordAtomics {
  /** Binds a new view to a place within this record, with which it ends. */
  abstract void nest(SlabRecord view, int start, int key);

  /**
   * {@return the value of a string}
   *
   * @param field the field
   */
  protected String getUtf8(Field<String> field) {
    int start = at(field, 1);
    int length = 0;
    while (length < field.length() && window.get(start + length) != 0) {
      length++;
    }
    return Utf8.decode(window, start, length);
  }

  /**
   * Sets a string, and clears the rest of its field.
   *
   * @param field the field
   * @param value its new value
   * @throws IllegalArgumentException if it is too long, or has a NUL or half a surrogate pair. The
   *     field then stays as it was.
   */
  protected void putUtf8(Field<String> field, String value) {
    int start = at(field, 1);
    byte[] bytes = Utf8.encode(value);
    if (bytes.length > field.length()) {
      throw new IllegalArgumentException(
          "Field "
              + Errors.quote(field.name())
              + " holds "
              + field.length()
              + " bytes of UTF-8, and the text has "
              + bytes.length
              + ". Shorten it, or declare a larger capacity.");
    }
    if (value.indexOf(0) >= 0) {
      throw new IllegalArgumentException(
          "The text for field "
              + Errors.quote(field.name())
              + " has a NUL, which would end it. Use an array of bytes.");
    }
    window.put(start, bytes);
    Ranges.fill(window, start + bytes.length, field.length() - bytes.length, (byte) 0);
  }

  /**
   * {@return the value of an enum}
   *
   * @param <E> the enum
   * @param field the field
   * @throws IllegalStateException if other code has written a number there that is no ordinal
   */
  @SuppressWarnings("unchecked") // The layout took both from one class.
  protected <E extends Enum<E>> E getEnum(Field<E> field) {
    int ordinal = window.getInt(at(field, Integer.BYTES));
    E[] constants = (E[]) ((PlacedField<E>) field).type();
    if (ordinal < 0 || ordinal >= constants.length) {
      throw new IllegalStateException(
          "Field "
              + Errors.quote(field.name())
              + " holds "
              + ordinal
              + ", which is none of "
              + Arrays.toString(constants)
              + ". Check what else writes to this record.");
    }
    return constants[ordinal];
  }

  /**
   * Sets an enum.
   *
   * @param <E> the enum
   * @param field the field
   * @param value its new value
   */
  @SuppressWarnings("EnumOrdinal") // As C numbers its own.
  protected <E extends Enum<E>> void putEnum(Field<E> field, E value) {
    window.putInt(at(field, Integer.BYTES), value.ordinal());
  }

  /**
   * {@return a new view of a nested record, which ends with this one's handle or object, and stays
   * when a cursor moves on}
   *
   * @param <T> its record class
   * @param field the field
   */
  @SuppressWarnings("unchecked") // The layout took both from one type.
  protected <T extends SlabRecord> T getRecord(Field<T> field) {
    int start = at(field, 0);
    RecordType<T> type = (RecordType<T>) ((PlacedField<T>) field).type();
    T view = type.newView();
    nest(view, start, type.key);
    return view;
  }

  /**
   * Copies elements out of an array.
   *
   * @param <A> the array type
   * @param field the array
   * @param index the first element to copy
   * @param target where to put them
   * @param targetOffset where to start in it
   * @param length the number of elements
   */
  protected <A> void getRange(Field<A> field, int index, A target, int targetOffset, int length) {
    Ranges.get(
        window, at(field, index, target, targetOffset, length), target, targetOffset, length);
  }

  /**
   * Copies elements into an array.
   *
   * @param <A> the array type
   * @param field the array
   * @param index the first element to set
   * @param source where to take them from
   * @param sourceOffset where to start in it
   * @param length the number of elements
   */
  protected <A> void putRange(Field<A> field, int index, A source, int sourceOffset, int length) {
    Ranges.put(
        window, at(field, index, source, sourceOffset, length), source, sourceOffset, length);
  }

  private int at(Field<?> field, int index, Object array, int offset, int length) {
    PlacedField<?> placed = (PlacedField<?>) field;
    int start = at(field, placed.width());
    if (!array.getClass().isArray() || !array.getClass().equals(placed.type())) {
      throw new IllegalArgumentException(
          "Field "
              + Errors.quote(field.name())
              + " is no array of type "
              + array.getClass().getTypeName()
              + ". Declare it with array(), and pass the same type.");
    }
    Objects.checkFromIndexSize(offset, length, Array.getLength(array));
    return start + placed.width() * Objects.checkFromIndexSize(index, length, field.length());
  }
}
