package io.github.slub4j;

import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.report.Errors;
import java.util.Objects;

/**
 * A view of one off-heap record. A subclass declares the fields once, and names its accessors:
 *
 * <pre>{@code
 * final class Order extends SlabRecord {
 *   private static final RecordLayout LAYOUT = new RecordLayout();
 *   private static final Field<Long> PRICE = LAYOUT.field("price", long.class);
 *   static final RecordType<Order> TYPE = LAYOUT.build(Order::new);
 *
 *   long price() { return getLong(PRICE); }
 *   void price(long price) { putLong(PRICE, price); }
 * }
 * }</pre>
 *
 * <p>Views come from {@link Handle#get} and {@link Cursor#at}. Values are in the machine's byte
 * order, and accesses are plain, as those of a field that is not {@code volatile}, but for the
 * atomic ones, which are named as {@link java.lang.invoke.VarHandle} names them. Every accessor
 * throws {@link IllegalStateException} once the object is freed or its cache or heap is closed,
 * {@link IllegalArgumentException} for a field of another layout, and {@link
 * IndexOutOfBoundsException} for an index outside an array.
 */
public abstract class SlabRecord extends RecordComposites {
  /** Under a cursor: where the object's stamp is in the window, and what it is while live. */
  int stampAt;

  long stamp;

  /** The same place, where {@link Pointers} can reach it; else 0. */
  long stampPointer;

  /** Makes a view of no object. A cache binds it to one. */
  protected SlabRecord() {}

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final boolean getBoolean(Field<Boolean> field) {
    return window.get(at(field, 1)) != 0;
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final boolean getBoolean(Field<boolean[]> field, int index) {
    return window.get(at(field, 1, index)) != 0;
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putBoolean(Field<Boolean> field, boolean value) {
    window.put(at(field, 1), (byte) (value ? 1 : 0));
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putBoolean(Field<boolean[]> field, int index, boolean value) {
    window.put(at(field, 1, index), (byte) (value ? 1 : 0));
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final byte getByte(Field<Byte> field) {
    return window.get(at(field, 1));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final byte getByte(Field<byte[]> field, int index) {
    return window.get(at(field, 1, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putByte(Field<Byte> field, byte value) {
    window.put(at(field, 1), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putByte(Field<byte[]> field, int index, byte value) {
    window.put(at(field, 1, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final char getChar(Field<Character> field) {
    return window.getChar(at(field, 2));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final char getChar(Field<char[]> field, int index) {
    return window.getChar(at(field, 2, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putChar(Field<Character> field, char value) {
    window.putChar(at(field, 2), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putChar(Field<char[]> field, int index, char value) {
    window.putChar(at(field, 2, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final short getShort(Field<Short> field) {
    return window.getShort(at(field, 2));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final short getShort(Field<short[]> field, int index) {
    return window.getShort(at(field, 2, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putShort(Field<Short> field, short value) {
    window.putShort(at(field, 2), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putShort(Field<short[]> field, int index, short value) {
    window.putShort(at(field, 2, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final int getInt(Field<Integer> field) {
    return window.getInt(at(field, 4));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final int getInt(Field<int[]> field, int index) {
    return window.getInt(at(field, 4, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putInt(Field<Integer> field, int value) {
    window.putInt(at(field, 4), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putInt(Field<int[]> field, int index, int value) {
    window.putInt(at(field, 4, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final long getLong(Field<Long> field) {
    return window.getLong(at(field, 8));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final long getLong(Field<long[]> field, int index) {
    return window.getLong(at(field, 8, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putLong(Field<Long> field, long value) {
    window.putLong(at(field, 8), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putLong(Field<long[]> field, int index, long value) {
    window.putLong(at(field, 8, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final float getFloat(Field<Float> field) {
    return window.getFloat(at(field, 4));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final float getFloat(Field<float[]> field, int index) {
    return window.getFloat(at(field, 4, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putFloat(Field<Float> field, float value) {
    window.putFloat(at(field, 4), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putFloat(Field<float[]> field, int index, float value) {
    window.putFloat(at(field, 4, index), value);
  }

  /**
   * {@return the value of a field}
   *
   * @param field the field
   */
  protected final double getDouble(Field<Double> field) {
    return window.getDouble(at(field, 8));
  }

  /**
   * {@return an element of an array}
   *
   * @param field the array
   * @param index the element's index
   */
  protected final double getDouble(Field<double[]> field, int index) {
    return window.getDouble(at(field, 8, index));
  }

  /**
   * Sets a field.
   *
   * @param field the field
   * @param value its new value
   */
  protected final void putDouble(Field<Double> field, double value) {
    window.putDouble(at(field, 8), value);
  }

  /**
   * Sets an element of an array.
   *
   * @param field the array
   * @param index the element's index
   * @param value its new value
   */
  protected final void putDouble(Field<double[]> field, int index, double value) {
    window.putDouble(at(field, 8, index), value);
  }

  /**
   * Copies bytes out of an array.
   *
   * @param field the array
   * @param index the first element to copy
   * @param target filled completely
   */
  protected final void getBytes(Field<byte[]> field, int index, byte[] target) {
    int start = at(field, 1);
    Objects.checkFromIndexSize(index, target.length, field.length());
    window.get(start + index, target);
  }

  /**
   * Copies bytes into an array.
   *
   * @param field the array
   * @param index the first element to set
   * @param source copied completely
   */
  protected final void putBytes(Field<byte[]> field, int index, byte[] source) {
    int start = at(field, 1);
    Objects.checkFromIndexSize(index, source.length, field.length());
    window.put(start + index, source);
  }

  private int at(Field<?> field, int width, int index) {
    return at(field, width) + width * Objects.checkIndex(index, field.length());
  }

  /**
   * One comparison of keys shows both that the field is this record's and that its handle is open.
   * A cursor's view has the negated key, and asks the object itself whether it is still live.
   */
  @Override
  final int at(Field<?> field, int width) {
    PlacedField<?> placed = (PlacedField<?>) field;
    if (placed.width() != width
        || (key != placed.key() && !stamped(placed) && keyAsPart() != placed.key())
        || scope.isClosed()) {
      throw refusal(placed);
    }
    return base + placed.offset();
  }

  @Override
  final void nest(SlabRecord view, int start, int nestedKey) {
    if (key >= CLOSED) {
      view.bindWithin(this, start, nestedKey);
      return;
    }
    view.scope = scope;
    view.window = window;
    view.base = start;
    view.key = -nestedKey;
    view.stampAt = stampAt;
    view.stampPointer = stampPointer;
    view.stamp = stamp;
  }

  private boolean stamped(PlacedField<?> field) {
    long pointer = stampPointer;
    return key == -field.key()
        && (pointer != 0 ? Pointers.getLong(pointer) : window.getLong(stampAt)) == stamp;
  }

  private RuntimeException refusal(PlacedField<?> field) {
    if (isNew()) {
      return new IllegalStateException(
          "This view shows no object. Get one from Handle.get() or Cursor.at(), not with new.");
    }
    if ((key == CLOSED && keyAsPart() == CLOSED) || scope.isClosed() || key == -field.key()) {
      return closed("use field " + Errors.quote(field.name()));
    }
    return new IllegalArgumentException(
        "Field "
            + Errors.quote(field.name())
            + " is of another layout or type than this access to "
            + getClass().getName()
            + ". Use the fields declared with the record's own RecordLayout.");
  }
}
