package io.github.slub4j.jna;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import io.github.slub4j.Handle;
import io.github.slub4j.SlabBuffer;
import io.github.slub4j.internal.access.AdapterAccess;
import java.util.Objects;
import java.util.function.BooleanSupplier;

/**
 * A buffer or record as a JNA {@link Pointer}, to pass to native functions or to back a {@code
 * Structure}.
 *
 * <pre>{@code
 * try (SlabPointer name = SlabPointer.of(heap.buffer(256))) {
 *   libc.gethostname(name, name.size());
 * }
 * }</pre>
 *
 * <p>Access from Java is checked: outside the memory it throws {@link IndexOutOfBoundsException},
 * and after a close {@link IllegalStateException}, through a {@code Structure} too. As with {@code
 * Memory}, a pointer from {@code share} may reach all of the buffer or record. A native function
 * gets the bare address, with no check; or NULL once the memory is closed.
 */
// Only those who use this package need JNA, so the module does not require it transitively.
@SuppressWarnings("exports")
public final class SlabPointer extends Memory {
  /** The whole buffer or record. */
  private record Whole(long address, long size, BooleanSupplier isOpen, LentPointers lent) {
    SlabPointer part(long offset, long length, Runnable close) {
      return lent.add(new SlabPointer(this, offset, length, close));
    }
  }

  private final Whole whole;

  /** Where this pointer lies within the whole. */
  private final long start;

  private final Runnable closeOwner;

  private SlabPointer(Whole whole, long start, long size, Runnable closeOwner) {
    this.peer = whole.address + start;
    this.size = size;
    this.whole = whole;
    this.start = start;
    this.closeOwner = closeOwner;
  }

  /**
   * {@return a pointer to a buffer's bytes}
   *
   * @param buffer an open buffer
   * @throws UnsupportedOperationException on the Java engine, which has no pointers
   */
  public static SlabPointer of(SlabBuffer buffer) {
    long address = buffer.address();
    LentPointers lent = (LentPointers) AdapterAccess.get().lendPointers(buffer, LentPointers::new);
    return new Whole(address, buffer.size(), buffer::isOpen, lent)
        .part(0, buffer.size(), buffer::close);
  }

  /**
   * {@return a pointer to a handle's record}
   *
   * @param handle an open handle
   * @throws UnsupportedOperationException on the Java engine, which has no pointers
   */
  public static SlabPointer of(Handle<?> handle) {
    long address = handle.address();
    LentPointers lent = (LentPointers) AdapterAccess.get().lendPointers(handle, LentPointers::new);
    return new Whole(address, handle.size(), handle::isOpen, lent)
        .part(0, handle.size(), handle::close);
  }

  /** {@return whether the buffer or handle is still open} */
  @Override
  public boolean valid() {
    return peer != 0 && whole.isOpen.getAsBoolean();
  }

  /**
   * Closes the buffer or handle, unless it is closed already. On a pointer from {@code share} it
   * does nothing.
   */
  @Override
  public void close() {
    try {
      closeOwner.run();
    } catch (IllegalStateException e) {
      // Closeable asks that a second close have no effect.
      if (whole.isOpen.getAsBoolean()) {
        throw e;
      }
    }
  }

  /** JNA's native code reads the field itself, so no method can stand in its way. */
  void makeNull() {
    peer = 0;
  }

  @Override
  protected void boundsCheck(long offset, long length) {
    if (!valid()) {
      throw new IllegalStateException(
          "Cannot use the pointer: its buffer or handle is closed, or their cache or heap is.");
    }
    Objects.checkFromIndexSize(start + offset, length, whole.size);
  }

  // Memory leaves the rest unchecked, or checks only where they start.

  @Override
  public Pointer share(long offset, long length) {
    boundsCheck(offset, length);
    return whole.part(start + offset, length, () -> {});
  }

  @Override
  public void setMemory(long offset, long length, byte value) {
    boundsCheck(offset, length);
    super.setMemory(offset, length, value);
  }

  @Override
  public long indexOf(long offset, byte value) {
    boundsCheck(offset, 0);
    for (long at = offset; at < whole.size - start; at++) {
      if (getByte(at) == value) {
        return at - offset;
      }
    }
    return -1;
  }

  @Override
  public String getString(long offset, String encoding) {
    checkTerminated(offset, 1);
    return super.getString(offset, encoding);
  }

  @Override
  public String getWideString(long offset) {
    checkTerminated(offset, Native.WCHAR_SIZE);
    return super.getWideString(offset);
  }

  private void checkTerminated(long offset, int width) {
    boundsCheck(offset, 0);
    for (long at = offset; at <= whole.size - start - width; at += width) {
      if ((width == Integer.BYTES ? getInt(at) : getByte(at)) == 0) {
        return;
      }
    }
    throw new IndexOutOfBoundsException(
        "The string at offset "
            + offset
            + " has no terminator within the "
            + whole.size
            + " bytes.");
  }
}
