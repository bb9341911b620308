package io.github.slub4j.internal.pure.debug;

import io.github.slub4j.internal.engine.Letter;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.base.Text;
import io.github.slub4j.internal.pure.slab.Geometry;
import io.github.slub4j.internal.pure.slab.Slab;
import io.github.slub4j.internal.report.Reports;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The record of one object of a checked cache, from its first allocation on, and the bytes that go
 * with it. All under the miss lock.
 *
 * <pre>
 * | margin   | size, as asked for | the rest of the stride |
 *   red zone   poison, while free   red zone
 * </pre>
 */
public final class CheckedObject {
  /** The least red zone on each side. */
  public static final int MARGIN = 16;

  // Linux's values.
  private static final int RED_LIVE = 0xcc;
  private static final int RED_FREE = 0xbb;
  private static final int POISON = 0x6b;
  private static final int POISON_END = 0xa5;

  /** Offsets from the object that should all hold one value. */
  private record Zone(int start, int end, int value) {}

  private final long address;
  private final Geometry geometry;
  private final int letters;
  private final ByteBuffer memory;
  private final int origin;

  public boolean live;

  /** That of the last allocation. */
  public int size;

  public Reports.@Nullable Track allocated;
  public Reports.@Nullable Track freed;

  /** False after an {@code Error} has cut the writing of its patterns short. */
  private boolean painted = true;

  public CheckedObject(Slab slab, int index, Geometry geometry, int letters) {
    Window window = slab.run.reservation.window();
    this.address = slab.address(index);
    this.geometry = geometry;
    this.letters = letters;
    this.memory = window.buffer();
    this.origin = window.offset(address);
  }

  /** Null for an object that has never been allocated. */
  public static @Nullable CheckedObject at(Slab slab, int index) {
    return (CheckedObject) slab.records[index];
  }

  public void begin(int newSize) {
    painted = false;
    if (size != newSize) {
      size = newSize;
      paint(); // so that reading it before writing it shows poison
    }
    live = true;
    paint();
    painted = true;
  }

  public void end() {
    live = false;
    painted = false;
    paint();
    painted = true;
  }

  /** In the order in which they are checked. */
  private List<Zone> zones() {
    List<Zone> zones = new ArrayList<>();
    if (!live && !geometry.keepsState()) {
      // Without P the first word is still poisoned: in any other cache it is a link, and checked.
      if ((letters & Letter.POISON) != 0 || size <= Long.BYTES) {
        zones.add(new Zone(0, size - 1, POISON));
        zones.add(new Zone(size - 1, size, POISON_END));
      } else {
        zones.add(new Zone(0, Long.BYTES, POISON));
      }
    }
    if ((letters & Letter.ZONES) != 0) {
      zones.add(new Zone(size, limit(), live ? RED_LIVE : RED_FREE));
      zones.add(new Zone(-geometry.margin(), 0, live ? RED_LIVE : RED_FREE));
    }
    return zones;
  }

  private int limit() {
    return (int) geometry.stride() - geometry.margin();
  }

  private void paint() {
    for (Zone zone : zones()) {
      int at = zone.start;
      for (; at <= zone.end - Long.BYTES; at += Long.BYTES) {
        memory.putLong(origin + at, word(zone));
      }
      for (; at < zone.end; at++) {
        memory.put(origin + at, (byte) zone.value);
      }
    }
  }

  /** The first wrong offset in a zone from this one on, or else the zone's end. */
  private int nextWrong(Zone zone, int from) {
    int at = from;
    while (at <= zone.end - Long.BYTES && memory.getLong(origin + at) == word(zone)) {
      at += Long.BYTES;
    }
    while (at < zone.end && byteAt(at) == zone.value) {
      at++;
    }
    return at;
  }

  /** Null if the bytes are as they were left. Else a report, and they are put right again. */
  public @Nullable String check(String cacheName, boolean setAside) {
    if (!painted) {
      paint();
      painted = true;
    }
    for (Zone zone : zones()) {
      int offset = nextWrong(zone, zone.start);
      if (offset < zone.end) {
        String report = report(cacheName, setAside, offset, zone.value);
        paint();
        return report;
      }
    }
    return null;
  }

  private String report(String cacheName, boolean setAside, int offset, int expected) {
    int start = Reports.dumpStart(offset, geometry.margin());
    byte[] dump = new byte[Math.min(Reports.DUMP_BYTES, limit() - start)];
    memory.get(origin + start, dump);
    BitSet marked = new BitSet();
    int count = 0;
    for (Zone zone : zones()) {
      for (int at = nextWrong(zone, zone.start); at < zone.end; at = nextWrong(zone, at + 1)) {
        count++;
        if (at >= start && at - start < dump.length) {
          marked.set(at - start);
        }
      }
    }
    Reports.Damage damage =
        new Reports.Damage(address, size, live, offset, byteAt(offset), expected, count);
    return Reports.headline(Text.quoted(cacheName), damage, setAside)
        + Reports.dump(start, dump, marked)
        + Reports.owners(allocated, freed);
  }

  private int byteAt(int offset) {
    return memory.get(origin + offset) & 0xff;
  }

  private static long word(Zone zone) {
    return zone.value * 0x0101010101010101L;
  }
}
