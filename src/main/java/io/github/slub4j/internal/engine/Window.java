package io.github.slub4j.internal.engine;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A direct buffer over a range of a heap's addresses, in native byte order. All threads share it,
 * so use only its absolute methods. Its memory stays mapped whatever is freed or closed.
 */
public final class Window {
  /** Holds no range, not even an empty one. */
  public static final Window NONE = new Window();

  /** Every range of at most this many bytes inside a block lies in one shared window. */
  public static final int SPAN = 1 << 30;

  private final long base;
  private final long size;
  private final ByteBuffer buffer;

  public Window(long base, ByteBuffer buffer) {
    this.base = base;
    this.size = buffer.capacity();
    this.buffer = buffer.order(ByteOrder.nativeOrder());
  }

  private Window() {
    this.base = 0;
    this.size = -1;
    this.buffer = ByteBuffer.allocateDirect(0);
  }

  /** The address of the buffer's first byte. */
  public long base() {
    return base;
  }

  public ByteBuffer buffer() {
    return buffer;
  }

  /** Where an address that this window holds lies in the buffer. */
  public int offset(long address) {
    return (int) (address - base);
  }

  /** Whether the range lies inside. The length is not negative. */
  public boolean holds(long address, int length) {
    long offset = address - base;
    return offset >= 0 && offset <= size - length;
  }
}
