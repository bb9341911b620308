package io.github.slub4j.internal.binding;

import io.github.slub4j.internal.engine.SiteRow;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Reads the C core's rows of live sites, and keeps those of leaks until their close is done. */
final class NativeSites implements Consumer<byte[]> {
  // The layout of struct row.
  private static final int OBJECTS = Natives.NAME_BYTES;
  private static final int BYTES = OBJECTS + Long.BYTES;
  private static final int ALLOCATED_OBJECTS = BYTES + Long.BYTES;
  private static final int ALLOCATED_BYTES = ALLOCATED_OBJECTS + Long.BYTES;
  private static final int SAMPLES = ALLOCATED_BYTES + Long.BYTES;
  private static final int AGE = SAMPLES + Long.BYTES;
  private static final int GROUP = AGE + Long.BYTES;
  private static final int SITE = GROUP + Long.BYTES;
  private static final int ESTIMATED = SITE + Integer.BYTES;
  private static final int ROW_BYTES = SITE + Long.BYTES;

  private final List<SiteRow> leaks = new ArrayList<>();

  static List<SiteRow> read(byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
    List<SiteRow> rows = new ArrayList<>();
    for (int at = 0; at < bytes.length; at += ROW_BYTES) {
      rows.add(
          new SiteRow(
              NativeRegistry.name(bytes, at),
              buffer.getLong(at + GROUP),
              buffer.getInt(at + SITE),
              buffer.getLong(at + OBJECTS),
              buffer.getLong(at + BYTES),
              bytes[at + ESTIMATED] != 0,
              buffer.getLong(at + SAMPLES),
              buffer.getLong(at + AGE),
              buffer.getLong(at + ALLOCATED_OBJECTS),
              buffer.getLong(at + ALLOCATED_BYTES)));
    }
    return rows;
  }

  /** Called from C, within a close. */
  @Override
  public synchronized void accept(byte[] rows) {
    leaks.addAll(read(rows));
  }

  /** Of closes that overlap, the first to end takes the leaks of all. */
  synchronized List<SiteRow> takeLeaks() {
    List<SiteRow> taken = List.copyOf(leaks);
    leaks.clear();
    return taken;
  }
}
