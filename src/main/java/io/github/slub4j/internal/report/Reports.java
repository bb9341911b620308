package io.github.slub4j.internal.report;

import java.util.BitSet;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The text of debugging reports, as debug/report.c writes it, for an engine in Java. Cache names
 * come in quoted.
 */
public final class Reports {
  /** A dump has at most this many bytes, from {@link #dumpStart} to the end of the red zone. */
  public static final int DUMP_BYTES = 96;

  private static final int ROW = 16;

  private Reports() {}

  /** One call: who made it, where, and when by {@code System.nanoTime}. */
  public record Track(int site, int thread, int cpu, long when) {
    /** The caller's own call. */
    public static Track capture(int cpu) {
      return new Track(Sites.capture(), Sites.thread(), cpu, System.nanoTime());
    }
  }

  /** The first wrong byte of an object, by its offset from it, and how many are wrong in all. */
  public record Damage(
      long address, int size, boolean live, int offset, int found, int expected, int count) {}

  /** The offset at which a dump begins: two rows before the damage, or with the red zone. */
  public static int dumpStart(int offset, int margin) {
    return Math.max((offset & -ROW) - 2 * ROW, -margin);
  }

  /** The first two lines of a report. Its dump, its owners and the call that found it follow. */
  public static String headline(String cache, Damage damage, boolean setAside) {
    return format(
        "%s in cache %s.\nThe %s object %s of %d bytes has 0x%02x at offset %d, expected 0x%02x; %d %s wrong.%s",
        diagnose(damage),
        cache,
        damage.live() ? "live" : "free",
        Errors.hex(damage.address()),
        damage.size(),
        damage.found(),
        damage.offset(),
        damage.expected(),
        damage.count(),
        damage.count() == 1 ? "byte is" : "bytes are",
        setAside ? " Its slab is set aside." : "");
  }

  /** Rows of hex, each after a line break, with marks under the bytes that are wrong. */
  public static String dump(int start, byte[] bytes, BitSet wrong) {
    StringBuilder text = new StringBuilder();
    for (int row = 0; row < bytes.length; row += ROW) {
      int end = Math.min(row + ROW, bytes.length);
      StringBuilder hex = new StringBuilder();
      StringBuilder letters = new StringBuilder();
      StringBuilder marks = new StringBuilder();
      for (int i = row; i < end; i++) {
        hex.append(format(" %02x", bytes[i]));
        letters.append(bytes[i] > ' ' && bytes[i] < 0x7f ? (char) bytes[i] : '.');
        marks.append(wrong.get(i) ? " ^^" : "   ");
      }
      text.append(format("\n%+8d %-48s  %s", start + row, hex, letters));
      if (!wrong.get(row, end).isEmpty()) {
        text.append("\n         ").append(marks.toString().stripTrailing());
      }
    }
    return text.toString();
  }

  /** The last allocation and free, as far as they were tracked. */
  public static String owners(@Nullable Track allocated, @Nullable Track freed) {
    if (allocated == null) {
      return "\nAdd the debug letter U to see who allocated and freed it.";
    }
    boolean earlier = freed != null && freed.when() - allocated.when() < 0;
    return describe("Allocated", allocated)
        + describe(earlier ? "Before that, freed" : "Freed", freed);
  }

  /** The call that found a fault, if it was tracked. */
  public static String found(@Nullable Track call) {
    return describe("Found", call);
  }

  /** For {@link Log#trace}. The action is "alloc" or "free". */
  public static String trace(
      String cache, String action, long address, int size, @Nullable Track call) {
    return format("TRACE %s %s %s, %d bytes", cache, action, Errors.hex(address), size)
        + describe("Called", call);
  }

  private static String diagnose(Damage damage) {
    if (damage.offset() < 0) {
      return "Red zone overwritten (underrun, or overrun of the object before)";
    }
    if (damage.offset() < damage.size()) {
      return "Poison overwritten (use after free)";
    }
    return damage.live()
        ? "Red zone overwritten (overrun)"
        : "Red zone overwritten (overrun after free)";
  }

  private static String describe(String verb, @Nullable Track track) {
    return track == null
        ? ""
        : Sites.describe(
            verb, track.site(), track.thread(), track.cpu(), System.nanoTime() - track.when());
  }

  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
