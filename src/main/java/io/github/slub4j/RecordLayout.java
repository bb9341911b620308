package io.github.slub4j;

import io.github.slub4j.internal.report.Errors;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * Places the fields of a record in the order of their declaration, with the padding that a 64-bit C
 * compiler gives the same {@code struct}. See {@link SlabRecord} for an example.
 *
 * <p>A layout is meant for the static initializer of a record class, and is not thread-safe.
 */
public final class RecordLayout {
  /** The largest object of a cache. */
  static final int MAX_SIZE = 1 << 30;

  private static final Map<Class<?>, Integer> WIDTHS =
      Map.of(
          boolean.class, 1,
          byte.class, 1,
          char.class, 2,
          short.class, 2,
          int.class, 4,
          float.class, 4,
          long.class, 8,
          double.class, 8);
  private static final AtomicInteger KEYS = new AtomicInteger();

  /** Positive, and shared by this layout's fields and type, so that a view knows its own fields. */
  private final int key = newKey();

  private final Set<String> names = new HashSet<>();
  private int end;
  private int alignment = 1;
  private boolean built;

  /** Starts a layout with no fields. */
  public RecordLayout() {}

  /**
   * Adds one primitive value.
   *
   * @param <V> the boxed type
   * @param name the field's name, unique in this layout
   * @param type a primitive class, such as {@code long.class}
   * @return the field
   * @throws IllegalArgumentException if the type is not primitive or the name is taken
   * @throws IllegalStateException after {@link #build}
   */
  public <V> Field<V> field(String name, Class<V> type) {
    Integer width = WIDTHS.get(type);
    if (width == null) {
      throw badField(
          name,
          type.getTypeName()
              + " is not a primitive type. Pass one such as long.class, or use array(), reference(),"
              + " string(), enumeration() or record().");
    }
    return place(name, width, 1, type);
  }

  /**
   * Adds an array of fixed length, stored within the record.
   *
   * @param <V> the array type
   * @param name the field's name, unique in this layout
   * @param type an array of primitives, such as {@code byte[].class}; for references, {@code
   *     long[].class}
   * @param length the number of elements, at least 1
   * @return the field
   * @throws IllegalArgumentException if the type or length is bad, the name is taken, or the record
   *     would pass 1 GiB
   * @throws IllegalStateException after {@link #build}
   */
  public <V> Field<V> array(String name, Class<V> type, int length) {
    Integer width = type.isArray() ? WIDTHS.get(type.getComponentType()) : null;
    if (width == null) {
      throw badField(
          name,
          type.getTypeName() + " is not an array of primitives. Pass one such as byte[].class.");
    }
    return place(name, width, length, type);
  }

  /**
   * Adds a reference to an object of a {@link RefCache}. It starts as {@link RefCache#NULL}, and
   * does not keep its object alive. To C it is a {@code uint64_t}, not a pointer.
   *
   * @param name the field's name, unique in this layout
   * @return the field, which is read and written as a {@code long}
   * @throws IllegalArgumentException if the name is taken
   * @throws IllegalStateException after {@link #build}
   */
  public Field<Long> reference(String name) {
    return place(name, Long.BYTES, 1, long.class);
  }

  /**
   * Adds a string of fixed capacity, which starts empty. To C it is a {@code char[capacity]} of
   * UTF-8, padded with NULs; a full one has none.
   *
   * @param name the field's name, unique in this layout
   * @param capacity the most bytes, at least 1
   * @return the field
   * @throws IllegalArgumentException if the capacity is bad or the name is taken
   * @throws IllegalStateException after {@link #build}
   */
  public Field<String> string(String name, int capacity) {
    return place(name, 1, capacity, String.class);
  }

  /**
   * Adds an enum, which starts as its first constant. To C it is an {@code enum} of the ordinals.
   *
   * @param <E> the enum
   * @param name the field's name, unique in this layout
   * @param type the enum's class
   * @return the field
   * @throws IllegalArgumentException if the name is taken
   * @throws IllegalStateException after {@link #build}
   */
  public <E extends Enum<E>> Field<E> enumeration(String name, Class<E> type) {
    return place(name, Integer.BYTES, 1, type.getEnumConstants());
  }

  /**
   * Adds a record within this one, as C nests a {@code struct}.
   *
   * @param <T> its record class
   * @param name the field's name, unique in this layout
   * @param type its type
   * @return the field
   * @throws IllegalArgumentException if the name is taken, or the record would pass 1 GiB
   * @throws IllegalStateException after {@link #build}
   */
  public <T extends SlabRecord> Field<T> record(String name, RecordType<T> type) {
    return new PlacedField<>(name, reserve(name, type.size(), type.alignment()), 1, key, 0, type);
  }

  /**
   * Ends the layout.
   *
   * @param <T> the record class
   * @param views makes a new view on each call, usually {@code MyRecord::new}
   * @return the type, for {@link SlabAllocator#cache(String, RecordType)}
   * @throws IllegalStateException if there is no field, or the layout is built already
   */
  public <T extends SlabRecord> RecordType<T> build(Supplier<T> views) {
    Objects.requireNonNull(views, "views");
    if (built) {
      throw new IllegalStateException("This layout is built already. Use one for each type.");
    }
    if (names.isEmpty()) {
      throw new IllegalStateException("This layout has no fields. Declare them before build().");
    }
    built = true;
    return new RecordType<>(key, alignUp(end, alignment), alignment, views);
  }

  private <V> Field<V> place(String name, int width, int length, Object type) {
    if (length < 1) {
      throw badField(name, "its length is " + length + ", and must be at least 1.");
    }
    return new PlacedField<>(
        name, reserve(name, (long) width * length, width), length, key, width, type);
  }

  /** Returns the offset. */
  private int reserve(String name, long size, int align) {
    Objects.requireNonNull(name, "name");
    if (built) {
      throw new IllegalStateException(
          "Cannot add field "
              + Errors.quote(name)
              + ": the layout is built. Move it above build().");
    }
    int offset = alignUp(end, align);
    long newEnd = offset + size;
    if (newEnd > MAX_SIZE) {
      throw badField(name, "the record would take " + newEnd + " bytes, and the most is 1 GiB.");
    }
    if (!names.add(name)) {
      throw badField(name, "the layout has a field of that name already.");
    }
    end = (int) newEnd;
    alignment = Math.max(alignment, align);
    return offset;
  }

  static int newKey() {
    return KEYS.updateAndGet(last -> last == Integer.MAX_VALUE ? 1 : last + 1);
  }

  static int alignUp(int value, int alignment) {
    return (value + alignment - 1) & -alignment;
  }

  private static IllegalArgumentException badField(String name, String why) {
    return new IllegalArgumentException("Cannot add field " + Errors.quote(name) + ": " + why);
  }
}
