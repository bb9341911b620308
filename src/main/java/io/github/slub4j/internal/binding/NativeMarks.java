package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.Marks;
import io.github.slub4j.internal.memory.Pointers;
import io.github.slub4j.internal.memory.Window;
import java.nio.ByteBuffer;

/** The mark that the C core gives an object in a sheaf, as slab/freelist.h describes it. */
final class NativeMarks implements Marks {
  /** Then the link of an object that is known to be good needs no window. */
  private static final boolean BY_POINTER = Pointers.usable();

  private final NativeWindows windows;
  private final long secret;
  private final long offset;

  // The last window, taken apart to save loads. One thread at a time uses this object.
  private ByteBuffer buffer = Window.NONE.buffer();
  private long base;
  private long places;

  NativeMarks(NativeWindows windows, long secret, long offset) {
    this.windows = windows;
    this.secret = secret;
    this.offset = offset;
  }

  @Override
  public boolean set(long object) {
    long mark = object ^ secret;
    int at = BY_POINTER ? 0 : linkOf(object);
    if ((int) read(object, at) == (int) mark) {
      return false;
    }
    write(object, at, mark);
    return true;
  }

  @Override
  public boolean clear(long object) {
    int at = BY_POINTER ? 0 : linkOf(object);
    if (read(object, at) != (object ^ secret)) {
      return false;
    }
    write(object, at, 0);
    return true;
  }

  @Override
  public boolean mayBeLive(long address) {
    try {
      return (int) read(address, linkOf(address)) != (int) (address ^ secret);
    } catch (IllegalArgumentException outsideHeap) {
      return false;
    }
  }

  private long read(long object, int at) {
    return BY_POINTER ? Pointers.getLong(object + offset) : buffer.getLong(at);
  }

  private void write(long object, int at, long link) {
    if (BY_POINTER) {
      Pointers.putLong(object + offset, link);
    } else {
      buffer.putLong(at, link);
    }
  }

  /** Moves to the window of an object's link, and returns its place there. */
  private int linkOf(long object) {
    if (object - base < 0 || object - base >= places) {
      Window window = windows.find(object + offset, Long.BYTES);
      places = 0;
      buffer = window.buffer();
      base = window.base() - offset;
      places = buffer.capacity() - Long.BYTES + 1L;
    }
    return (int) (object - base);
  }
}
