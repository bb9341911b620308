package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.Counters;
import org.jspecify.annotations.Nullable;

/**
 * The heap of a preloaded libslub_malloc.so. It lasts as long as the process, so it has no gate.
 */
public final class Preload {
  private Preload() {}

  /** Nothing else here may be called unless this is true. The native library must be loaded. */
  public static boolean isPresent() {
    return Natives.mallocIsOurs();
  }

  public static Counters stats() {
    return Counters.of(Natives.mallocStats(), 0);
  }

  /** 0 for none. */
  public static long limit() {
    return Natives.mallocLimit();
  }

  public static long trim() {
    return Natives.mallocTrim();
  }

  /** Returns why it failed, or null; like the last. */
  public static @Nullable String startSampling(long interval) {
    return reason(Natives.mallocStartSampling(interval));
  }

  public static void stopSampling() {
    Natives.mallocStopSampling();
  }

  public static @Nullable String writeProfile(String path) {
    return reason(Natives.mallocWriteProfile(Natives.terminated(path)));
  }

  private static @Nullable String reason(byte @Nullable [] text) {
    return text == null ? null : Natives.text(text);
  }
}
