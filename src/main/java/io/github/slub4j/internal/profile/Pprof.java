package io.github.slub4j.internal.profile;

import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.report.Sites;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.zip.GZIPOutputStream;

/**
 * Turns rows into the messages of pprof's profile.proto, as profile/pprof.c does for native code.
 */
public final class Pprof {
  // The fields of a profile. Those of its parts are named where they are written.
  private static final int SAMPLE_TYPE = 1;
  private static final int SAMPLE = 2;
  private static final int MAPPING = 3;
  private static final int LOCATION = 4;
  private static final int FUNCTION = 5;
  private static final int STRING = 6;
  private static final int TIME = 9;
  private static final int PERIOD_TYPE = 11;
  private static final int PERIOD = 12;
  private static final int COMMENT = 13;
  private static final int DEFAULT_TYPE = 14;

  private final Message profile = new Message();

  // The number of each that has been written.
  private final Map<String, Integer> strings = new HashMap<>();
  private final Map<List<String>, Integer> functions = new HashMap<>();
  private final Map<List<Integer>, Integer> locations = new HashMap<>();

  private Pprof(long interval) {
    string("");
    profile
        .nest(SAMPLE_TYPE, type("alloc_objects", "count"))
        .nest(SAMPLE_TYPE, type("alloc_space", "bytes"))
        .nest(SAMPLE_TYPE, type("inuse_objects", "count"))
        .nest(SAMPLE_TYPE, type("inuse_space", "bytes"))
        .nest(PERIOD_TYPE, type("space", "bytes"))
        .number(PERIOD, interval)
        .number(DEFAULT_TYPE, string("inuse_space"))
        .number(TIME, System.currentTimeMillis() * 1_000_000)
        .number(COMMENT, string("slub4j heap profile 1"));
    // Its id and file; and that it has functions, files and lines, so pprof looks for no binary.
    Message mapping = new Message().number(1, 1).number(5, string("java"));
    profile.nest(MAPPING, mapping.number(7, 1).number(8, 1).number(9, 1));
  }

  /** The file appears whole, in place of any of that name, or not at all. */
  public static void write(List<SiteRow> rows, long interval, Path file) throws IOException {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new FileSystemException(file.toString(), null, "it is no regular file");
    }
    Pprof encoder = new Pprof(interval);
    rows.forEach(encoder::add);
    String name = Long.toHexString(ThreadLocalRandom.current().nextLong());
    Path draft = file.resolveSibling(".slub4j-" + name + ".tmp");
    OutputStream raw = Files.newOutputStream(draft, StandardOpenOption.CREATE_NEW);
    try {
      try (raw;
          OutputStream out = new GZIPOutputStream(raw)) {
        out.write(encoder.profile.toBytes());
      }
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  private void add(SiteRow row) {
    Message stack = new Message();
    for (StackTraceElement frame : Sites.stack(row.site())) {
      String file = frame.getFileName() == null ? "" : frame.getFileName();
      String method = frame.getClassName() + "." + frame.getMethodName();
      stack.pack(location(function(method, file), Math.max(0, frame.getLineNumber())));
    }
    if (Sites.stack(row.site()).isEmpty()) {
      stack.pack(location(function("[unknown]", ""), 0));
    }
    Message values =
        new Message()
            .pack(Math.max(row.allocatedObjects(), row.objects()))
            .pack(Math.max(row.allocatedBytes(), row.bytes()))
            .pack(row.objects())
            .pack(row.bytes());
    // Its locations, values and labels. A label has a key, and a string or a number and a unit.
    Message sample = new Message().nest(1, stack).nest(2, values);
    sample.nest(3, new Message().number(1, string("cache")).number(2, string(row.cache())));
    if (row.samples() != 0) {
      sample.nest(3, label("samples", row.samples(), "count"));
      sample.nest(3, label("age", row.ageNanos() / 1_000_000, "milliseconds"));
    }
    profile.nest(SAMPLE, sample);
  }

  private Message label(String key, long number, String unit) {
    return new Message().number(1, string(key)).number(3, number).number(4, string(unit));
  }

  private Message type(String name, String unit) {
    return new Message().number(1, string(name)).number(2, string(unit));
  }

  private int location(int function, int line) {
    int id = locations.size() + 1;
    Integer known = locations.putIfAbsent(List.of(function, line), id);
    if (known == null) { // its id, mapping and line
      Message place = new Message().number(1, function).number(2, line);
      profile.nest(LOCATION, new Message().number(1, id).number(2, 1).nest(4, place));
    }
    return known == null ? id : known;
  }

  private int function(String name, String file) {
    int id = functions.size() + 1;
    Integer known = functions.putIfAbsent(List.of(name, file), id);
    if (known == null) { // its id, name and file
      profile.nest(
          FUNCTION, new Message().number(1, id).number(2, string(name)).number(4, string(file)));
    }
    return known == null ? id : known;
  }

  private int string(String text) {
    int index = strings.size();
    Integer known = strings.putIfAbsent(text, index);
    if (known == null) {
      profile.bytes(STRING, text.getBytes(StandardCharsets.UTF_8));
    }
    return known == null ? index : known;
  }
}
