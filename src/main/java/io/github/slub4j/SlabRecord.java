package io.github.slub4j;

import io.github.slub4j.internal.access.Utf8;
import io.github.slub4j.internal.memory.Atomics;
import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.memory.Ranges;
import io.github.slub4j.internal.report.Errors;
import java.lang.reflect.Array;
import java.util.Arrays;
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
public abstract class SlabRecord extends Region {
  /** The key of its type, which that type's fields have too; 0 until it is given out. */
  int layout;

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

  // The rest are not final, since a subclass that is older than they are may have a method of the
  // same name.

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
    nest(view, start);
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

  /**
   * Reads an {@code int} as a {@code volatile} field is read.
   *
   * @param field the field
   * @return its value
   */
  protected int getVolatileInt(Field<Integer> field) {
    return (int) Atomics.INTS.getVolatile(window, at(field, Integer.BYTES));
  }

  /**
   * Reads an {@code int}, before all later reads and writes.
   *
   * @param field the field
   * @return its value
   */
  protected int getAcquireInt(Field<Integer> field) {
    return (int) Atomics.INTS.getAcquire(window, at(field, Integer.BYTES));
  }

  /**
   * Writes an {@code int} as a {@code volatile} field is written.
   *
   * @param field the field
   * @param value what to write
   */
  protected void setVolatileInt(Field<Integer> field, int value) {
    Atomics.INTS.setVolatile(window, at(field, Integer.BYTES), value);
  }

  /**
   * Writes an {@code int}, after all earlier reads and writes.
   *
   * @param field the field
   * @param value what to write
   */
  protected void setReleaseInt(Field<Integer> field, int value) {
    Atomics.INTS.setRelease(window, at(field, Integer.BYTES), value);
  }

  /**
   * Replaces an {@code int} atomically, if it is as expected.
   *
   * @param field the field
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  protected boolean compareAndSetInt(Field<Integer> field, int expected, int value) {
    return Atomics.INTS.compareAndSet(window, at(field, Integer.BYTES), expected, value);
  }

  /**
   * Adds to an {@code int} atomically.
   *
   * @param field the field
   * @param delta what to add
   * @return the value before
   */
  protected int getAndAddInt(Field<Integer> field, int delta) {
    return (int) Atomics.INTS.getAndAdd(window, at(field, Integer.BYTES), delta);
  }

  /**
   * Replaces an {@code int} atomically.
   *
   * @param field the field
   * @param value what to write
   * @return the value before
   */
  protected int getAndSetInt(Field<Integer> field, int value) {
    return (int) Atomics.INTS.getAndSet(window, at(field, Integer.BYTES), value);
  }

  /**
   * Reads a {@code long} as a {@code volatile} field is read.
   *
   * @param field the field
   * @return its value
   */
  protected long getVolatileLong(Field<Long> field) {
    return (long) Atomics.LONGS.getVolatile(window, at(field, Long.BYTES));
  }

  /**
   * Reads a {@code long}, before all later reads and writes.
   *
   * @param field the field
   * @return its value
   */
  protected long getAcquireLong(Field<Long> field) {
    return (long) Atomics.LONGS.getAcquire(window, at(field, Long.BYTES));
  }

  /**
   * Writes a {@code long} as a {@code volatile} field is written.
   *
   * @param field the field
   * @param value what to write
   */
  protected void setVolatileLong(Field<Long> field, long value) {
    Atomics.LONGS.setVolatile(window, at(field, Long.BYTES), value);
  }

  /**
   * Writes a {@code long}, after all earlier reads and writes.
   *
   * @param field the field
   * @param value what to write
   */
  protected void setReleaseLong(Field<Long> field, long value) {
    Atomics.LONGS.setRelease(window, at(field, Long.BYTES), value);
  }

  /**
   * Replaces a {@code long} atomically, if it is as expected.
   *
   * @param field the field
   * @param expected what it must be
   * @param value what to write
   * @return whether it was
   */
  protected boolean compareAndSetLong(Field<Long> field, long expected, long value) {
    return Atomics.LONGS.compareAndSet(window, at(field, Long.BYTES), expected, value);
  }

  /**
   * Adds to a {@code long} atomically.
   *
   * @param field the field
   * @param delta what to add
   * @return the value before
   */
  protected long getAndAddLong(Field<Long> field, long delta) {
    return (long) Atomics.LONGS.getAndAdd(window, at(field, Long.BYTES), delta);
  }

  /**
   * Replaces a {@code long} atomically.
   *
   * @param field the field
   * @param value what to write
   * @return the value before
   */
  protected long getAndSetLong(Field<Long> field, long value) {
    return (long) Atomics.LONGS.getAndSet(window, at(field, Long.BYTES), value);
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

  private int at(Field<?> field, int width, int index) {
    return at(field, width) + width * Objects.checkIndex(index, field.length());
  }

  /** Where a field lies in the window, once its layout and the record's life are checked. */
  private int at(Field<?> field, int width) {
    PlacedField<?> placed = (PlacedField<?>) field;
    if (placed.width() != width || placed.key() != layout || !showsLiveObject()) {
      throw refusal(placed);
    }
    return base + placed.offset();
  }

  private boolean showsLiveObject() {
    return (state == OPEN || (state == STAMPED ? hasStamp() : isOwned())) && !scope.isClosed();
  }

  private boolean hasStamp() {
    long pointer = stampPointer;
    return (pointer != 0 ? Pointers.getLong(pointer) : window.getLong(stampAt)) == stamp;
  }

  private void nest(SlabRecord view, int start) {
    if (state != STAMPED) {
      view.bindWithin(this, start);
      return;
    }
    view.scope = scope;
    view.window = window;
    view.base = start;
    view.state = STAMPED;
    view.stampAt = stampAt;
    view.stampPointer = stampPointer;
    view.stamp = stamp;
  }

  private RuntimeException refusal(PlacedField<?> field) {
    if (state == UNBOUND) {
      return new IllegalStateException(
          "This view shows no object. Get one from Handle.get() or Cursor.at(), not with new.");
    }
    if (!showsLiveObject()) {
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
