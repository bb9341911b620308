package io.github.slub4j.bench.driver;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/** Reads this process's memory from the kernel, and prints figures for the runner. */
final class Report {
  private Report() {}

  static void print(Map<String, Number> figures) {
    var line = new StringBuilder("{\"version\": 1");
    new TreeMap<>(figures)
        .forEach((name, value) -> line.append(", \"").append(name).append("\": ").append(value));
    System.out.println(line.append('}'));
  }

  static double residentMib() throws IOException {
    return statusMib("VmRSS:");
  }

  static double peakResidentMib() throws IOException {
    return statusMib("VmHWM:");
  }

  /** What is reachable. The Java heap is resident from the start, so the other figure lacks it. */
  static double javaHeapMib() {
    System.gc();
    return ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(pool -> pool.getType() == MemoryType.HEAP)
            .mapToLong(pool -> pool.getCollectionUsage().getUsed())
            .sum()
        / 1048576.0;
  }

  private static double statusMib(String field) throws IOException {
    for (String line : Files.readAllLines(Path.of("/proc/self/status"))) {
      if (line.startsWith(field)) {
        return Long.parseLong(line.replaceAll("\\D", "")) / 1024.0;
      }
    }
    throw new IOException("/proc/self/status has no " + field);
  }
}
