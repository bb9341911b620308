package io.github.slub4j.internal.loader;

import io.github.slub4j.Patience;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** A small user of the library, for tests that need a JVM or a class loader of their own. */
public final class Probe {
  private Probe() {}

  /** Prints the engine and binding; with "where" the library's file; with "wait" then sleeps. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    use();
    System.out.println(use());
    if (List.of(arguments).contains("where")) {
      mappedLibraries().forEach(System.out::println);
    }
    if (List.of(arguments).contains("wait")) {
      Thread.sleep(Patience.SECONDS * 1000);
    }
  }

  /** Goes through hits, slow paths, upcalls and a fault. */
  public static String use() {
    try (SlabAllocator heap = SlabAllocator.create()) {
      AtomicInteger live = new AtomicInteger();
      try (RawCache cache =
          heap.cache("probe", 64)
              .constructor(object -> live.incrementAndGet())
              .destructor(object -> live.decrementAndGet())
              .build()) {
        cache.free(cache.allocate());
        check(live.get() > 0, "the constructor ran");
      }
      check(live.get() == 0, "the destructors ran");
      long block = heap.allocate(8 << 20);
      heap.memory().putLong(block, 42);
      check(heap.memory().getLong(block) == 42, "memory keeps a value");
      try {
        heap.free(block + 8);
        check(false, "a bad free throws");
      } catch (IllegalArgumentException expected) {
        heap.free(block);
      }
      heap.validate();
      check(
          heap.slabinfo().startsWith("slabinfo")
              && heap.stats().liveObjects()
                  == heap.caches().stream().mapToLong(c -> c.stats().liveObjects()).sum(),
          "the statistics agree");
      return heap.engine() + " " + heap.binding();
    }
  }

  /** One path for each mapping of the library's code. */
  static List<String> mappedLibraries() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/maps")).stream()
        .filter(line -> line.contains("libslub_jni") && line.contains(" r-xp "))
        .map(line -> line.substring(line.indexOf('/')))
        .toList();
  }

  /** A figure of /proc/self/status, such as "VmSize" in KiB or "Threads". */
  static long status(String field) throws IOException {
    String line =
        Files.readAllLines(Path.of("/proc/self/status")).stream()
            .filter(each -> each.startsWith(field + ":"))
            .findAny()
            .orElseThrow();
    return Long.parseLong(line.replaceAll("\\D", ""));
  }

  private static void check(boolean holds, String what) {
    if (!holds) {
      throw new AssertionError("Not true: " + what);
    }
  }
}
