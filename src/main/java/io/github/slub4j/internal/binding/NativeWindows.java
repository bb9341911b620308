package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.Gate;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.report.Errors;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The windows over a native heap's reservations. One starts at each GiB and runs on for up to two,
 * so that a range that crosses a GiB boundary still lies in one window. When a reservation has
 * grown, a longer window takes the place of the last.
 */
final class NativeWindows {
  private static final int RECENT = 128;

  private final long heap;
  private final Gate gate;

  /** By GiB of the address. Read and written racily, which is safe since windows are immutable. */
  private final Window[] recent = new Window[RECENT];

  private volatile Window[] all = {};

  NativeWindows(long heap, Gate gate) {
    this.heap = heap;
    this.gate = gate;
    Arrays.fill(recent, Window.NONE);
  }

  Window find(long address, int length) {
    Window window = recent[recentIndex(address)];
    return window.holds(address, length) ? window : gate.call(() -> findSlowly(address, length));
  }

  /** Call when the gate is shut, so that no window can be added again. */
  void clear() {
    all = new Window[0];
    Arrays.fill(recent, Window.NONE);
  }

  private Window findSlowly(long address, int length) {
    Window window = known(address, length);
    window = window != null ? window : open(address, length);
    recent[recentIndex(address)] = window;
    return window;
  }

  private @Nullable Window known(long address, int length) {
    for (Window window : all) {
      if (window.holds(address, length)) {
        return window;
      }
    }
    return null;
  }

  private synchronized Window open(long address, int length) {
    Window window = known(address, length);
    if (window != null) {
      return window;
    }
    long[] reservation = Natives.heapReservation(heap, address);
    if (reservation == null && length == 0) {
      // An empty range may lie just past the last block.
      reservation = Natives.heapReservation(heap, address - 1);
    }
    if (reservation == null || length > reservation[0] + reservation[1] - address) {
      throw Errors.outsideHeap(address, length);
    }
    long base = Math.max(reservation[0], address & -Window.SPAN);
    int size = (int) Math.min(reservation[0] + reservation[1] - base, Integer.MAX_VALUE);
    if (address - base > size - length) {
      return Window.ofPointers(address, Natives.newBuffer(address, length));
    }
    window = Window.ofPointers(base, Natives.newBuffer(base, size));
    int index = 0;
    while (index < all.length && all[index].base() != base) {
      index++;
    }
    Window[] more = Arrays.copyOf(all, Math.max(all.length, index + 1));
    more[index] = window;
    all = more;
    return window;
  }

  private static int recentIndex(long address) {
    return (int) (address >>> Integer.numberOfTrailingZeros(Window.SPAN)) & (RECENT - 1);
  }
}
