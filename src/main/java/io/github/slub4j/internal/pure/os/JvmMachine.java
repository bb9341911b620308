package io.github.slub4j.internal.pure.os;

import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Sizes;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Java cannot ask which CPU or node it is on, so each thread belongs to one of a few "CPUs". */
public final class JvmMachine implements Machine {
  private static final int CPUS =
      Math.min(64, 2 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  @Override
  public int cpus() {
    return CPUS;
  }

  @Override
  public int nodes() {
    return 1;
  }

  @Override
  public long nodeBytes() {
    return 0;
  }

  @Override
  public int cpu() {
    return (int) Thread.currentThread().getId() & (CPUS - 1);
  }

  @Override
  public @Nullable Window map(long base, int size, @Nullable Window earlier) {
    if (earlier != null) {
      return earlier;
    }
    try {
      ByteBuffer padded = ByteBuffer.allocateDirect(size + Sizes.PAGE);
      return new Window(base, padded.alignedSlice(Sizes.PAGE).slice(0, size));
    } catch (OutOfMemoryError refused) {
      return null;
    }
  }
}
