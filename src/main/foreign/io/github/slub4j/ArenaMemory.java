package io.github.slub4j;

import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.Strays;
import io.github.slub4j.internal.memory.Window;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Memory that an arena frees when it closes. It exists before the memory, so that none is lost. */
abstract class ArenaMemory implements Consumer<MemorySegment> {
  /**
   * The heap's name for the memory, which in the Java engine is no pointer. 0 while it has none.
   */
  long address;

  /** Holds its start. It also keeps a Java engine's buffer from the collector. */
  Window window = Window.NONE;

  private final HeapEngine engine;
  private final Strays strays;

  ArenaMemory(HeapEngine engine, Strays strays) {
    this.engine = engine;
    this.strays = strays;
  }

  abstract long take();

  /** Readies what was taken, and returns the window. */
  abstract Window prepare(long taken);

  /** As {@link HeapEngine#free}, but nothing if the heap or cache has closed. */
  abstract @Nullable Throwable free();

  final MemorySegment attach(long size, Arena arena) {
    long taken = take();
    try {
      window = prepare(taken);
      address = taken;
      return segment(engine, window, taken, size, arena, this);
    } catch (Throwable e) {
      address = 0;
      synchronized (strays) {
        strays.list = new Object[] {strays.list, new long[] {taken}};
      }
      throw e;
    }
  }

  /** The cleanup must keep the window reachable, since the segment does not. */
  @SuppressWarnings("restricted")
  static MemorySegment segment(
      HeapEngine engine,
      Window window,
      long address,
      long size,
      Arena arena,
      Consumer<MemorySegment> cleanup) {
    return engine.hasPointers()
        ? MemorySegment.ofAddress(address).reinterpret(size, arena, cleanup)
        : MemorySegment.ofBuffer(window.buffer().slice(window.offset(address), (int) size))
            .reinterpret(arena, cleanup);
  }

  @Override
  public final void accept(MemorySegment unused) {
    Throwable failure;
    try {
      failure = address == 0 ? null : free();
    } catch (Error e) {
      synchronized (strays) {
        strays.list = new Object[] {strays.list, new long[] {address}};
      }
      throw e;
    }
    if (failure != null) {
      Failures.<RuntimeException>throwAsItIs(failure);
    }
  }
}
