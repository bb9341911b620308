package io.github.slub4j.jna;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import io.github.slub4j.Handle;
import io.github.slub4j.SlabBuffer;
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
 * and after a close {@link IllegalStateException}, through a {@code Structure} too. A native
 * function gets the bare address, with no check; or NULL once this pointer, or the one that it was
 * shared from, is closed. So close the pointer, and not just the buffer or handle behind it.
 */
// Only those who use this package need JNA, so the module does not require it transitively.
@SuppressWarnings("exports")
public final class SlabPointer extends Memory {
  private final BooleanSupplier ownerIsOpen;
  private final Runnable closeOwner;
  private final Shares shares;

  private SlabPointer(
      long address, long size, BooleanSupplier ownerIsOpen, Runnable closeOwner, Shares shares) {
    this.peer = address;
    this.size = size;
    this.ownerIsOpen = ownerIsOpen;
    this.closeOwner = closeOwner;
    this.shares = shares;
  }

  /**
   * {@return a pointer to a buffer's bytes}
   *
   * @param buffer an open buffer
   * @throws UnsupportedOperationException on the Java engine, which has no pointers
   */
  public static SlabPointer of(SlabBuffer buffer) {
    return new SlabPointer(
        buffer.address(), buffer.size(), buffer::isOpen, buffer::close, new Shares());
  }

  /**
   * {@return a pointer to a handle's record}
   *
   * @param handle an open handle
   * @throws UnsupportedOperationException on the Java engine, which has no pointers
   */
  public static SlabPointer of(Handle<?> handle) {
    return new SlabPointer(
        handle.address(), handle.size(), handle::isOpen, handle::close, new Shares());
  }

  /** {@return whether the buffer or handle is still open} */
  @Override
  public boolean valid() {
    return ownerIsOpen.getAsBoolean();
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
      if (valid()) {
        throw e;
      }
    }
    if (!valid()) {
      synchronized (shares) {
        makeNull();
        shares.makeAllNull();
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
    Objects.checkFromIndexSize(offset, length, size);
  }

  // Memory leaves the rest unchecked, or checks only where they start.

  @Override
  public Pointer share(long offset, long length) {
    synchronized (shares) {
      boundsCheck(offset, length);
      SlabPointer share = new SlabPointer(peer + offset, length, ownerIsOpen, () -> {}, shares);
      shares.add(share);
      return share;
    }
  }

  @Override
  public void setMemory(long offset, long length, byte value) {
    boundsCheck(offset, length);
    super.setMemory(offset, length, value);
  }

  @Override
  public long indexOf(long offset, byte value) {
    boundsCheck(offset, 0);
    for (long at = offset; at < size; at++) {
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
    for (long at = offset; at <= size - width; at += width) {
      if ((width == Integer.BYTES ? getInt(at) : getByte(at)) == 0) {
        return;
      }
    }
    throw new IndexOutOfBoundsException(
        "The string at offset " + offset + " has no terminator within the " + size + " bytes.");
  }
}
