package io.github.slub4j.internal.map;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A map's settings, as its builder collects them. Times are in nanoseconds. */
public final class MapSpec {
  /** For a time, and for a limit. */
  public static final long NONE = Long.MAX_VALUE;

  /** A store's table has room for a few more. */
  public static final long MOST_ENTRIES = 500_000_000;

  /** Hears of an entry that has been evicted or has expired, with no lock held. */
  public interface Listener {
    /** The record is laid out as {@link Probe} shows. Its key ends where its value starts. */
    void removed(byte[] record, int valueStart, boolean expired);
  }

  public final String name;
  public long limit = NONE;
  public boolean evicts;
  public long afterWrite = NONE;
  public long afterAccess = NONE;
  public @Nullable Listener listener;

  /** The most bytes of a record that the listener wants. */
  public int listenerBytes = Integer.MAX_VALUE;

  // Tests change these two. With no hasher, the map gets one with a new secret.
  long mostEntries = MOST_ENTRIES;
  @Nullable SipHash hasher;

  public MapSpec(String name) {
    this.name = name;
  }

  /** Centuries count as no expiry. */
  public static long nanos(Duration time) {
    if (time.isNegative()) {
      throw new IllegalArgumentException(
          "A value cannot expire after " + time + ". Give a time of 0 or more.");
    }
    return time.toSeconds() >= 1L << 32 ? NONE : time.toNanos();
  }
}
