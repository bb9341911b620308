package io.github.slub4j;

import io.github.slub4j.internal.binding.Preload;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.loader.LoadException;
import io.github.slub4j.internal.loader.Loader;
import io.github.slub4j.internal.report.Errors;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The heap behind {@code malloc}, in a JVM that was started with {@code libslub_malloc.so} in
 * {@code LD_PRELOAD}. It holds what the JVM itself and native libraries allocate, and direct
 * buffers. No {@link SlabAllocator} is part of it. Any thread may call any method.
 *
 * <pre>{@code
 * if (MallocHeap.isPreloaded()) {
 *   System.out.println(MallocHeap.get().stats().liveBytes());
 * }
 * }</pre>
 */
public final class MallocHeap {
  private static final MallocHeap INSTANCE = new MallocHeap();

  private MallocHeap() {}

  /** {@return whether {@link #get} succeeds} */
  public static boolean isPreloaded() {
    return Loader.load() == null && Preload.isPresent();
  }

  /**
   * Finds the heap.
   *
   * @return the only one
   * @throws UnsupportedOperationException if this process has another {@code malloc}, or the native
   *     engine cannot load
   */
  public static MallocHeap get() {
    LoadException failure = Loader.load();
    if (failure != null) {
      throw new UnsupportedOperationException(
          "Java reaches malloc through the native engine, which is not available. "
              + failure.getMessage(),
          failure);
    }
    if (!Preload.isPresent()) {
      throw new UnsupportedOperationException(
          "This JVM does not use slub4j's malloc. Start it with the path of libslub_malloc.so,"
              + " of version 0.3.0 or later, first in LD_PRELOAD.");
    }
    return INSTANCE;
  }

  /** {@return the statistics of the whole heap} */
  public SlabStats stats() {
    return new SlabStats(Preload.stats());
  }

  /** {@return the limit in bytes, or {@link Long#MAX_VALUE} if there is none} */
  public long limit() {
    long limit = Preload.limit();
    return limit <= 0 ? Long.MAX_VALUE : limit;
  }

  /**
   * Does as {@link SlabAllocator#trim()}.
   *
   * @return the bytes given back
   */
  public long trim() {
    return Preload.trim();
  }

  /**
   * Does as {@link SlabAllocator#startSampling}. The stacks are native ones, which end where Java
   * code begins.
   *
   * @param bytes about how many are allocated for each sample
   * @throws UnsupportedOperationException if the system has no {@code libgcc_s.so.1} to take stacks
   */
  public void startSampling(long bytes) {
    String failure = Preload.startSampling(Checks.positive("distance between samples", bytes));
    if (failure != null) {
      throw new UnsupportedOperationException("Cannot sample malloc: " + failure + ".");
    }
  }

  /** Does as {@link SlabAllocator#stopSampling()}. */
  public void stopSampling() {
    Preload.stopSampling();
  }

  /**
   * Does as {@link SlabAllocator#writeProfile}.
   *
   * @param file a file of the default file system, in a folder that exists
   * @throws IOException if it cannot be written; a file of that name then stays as it was
   */
  public void writeProfile(Path file) throws IOException {
    String failure = Preload.writeProfile(file.toFile().getAbsolutePath());
    if (failure != null) {
      throw new IOException(Errors.cannotWriteProfile(file, failure));
    }
  }

  @Override
  public String toString() {
    return "MallocHeap["
        + (Preload.limit() <= 0 ? "no limit" : "limit " + Errors.bytes(limit()))
        + "]";
  }
}
