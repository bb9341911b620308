package io.github.slub4j.internal.settings;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How much memory the process may have, from /proc and the cgroup files at their usual mount
 * points.
 */
public final class Container {
  private Container() {}

  /**
   * The lowest memory limit of the process's cgroup (version 1 or 2) and of those above it, or the
   * machine's memory if that is less; 0 if unknown. The root is "/" but for tests.
   */
  public static long memoryCeiling(Path root) {
    long ceiling = number(root.resolve("proc/meminfo"), "MemTotal:") * 1024;
    if (ceiling == 0) {
      return fromJvm();
    }
    String groups = read(root.resolve("proc/self/cgroup"));
    boolean first = groups.contains(":memory:");
    String mark = first ? ":memory:" : "0::";
    if (!groups.contains(mark)) {
      return ceiling;
    }
    String group = groups.substring(groups.indexOf(mark) + mark.length()).split("\n", -1)[0];
    // A container may see only the top of its group's path, as the mount itself.
    for (int end = group.length(); end >= 0; end = group.lastIndexOf('/', end - 1)) {
      Path folder =
          root.resolve(
              (first ? "sys/fs/cgroup/memory" : "sys/fs/cgroup") + group.substring(0, end));
      for (String file :
          first ? List.of("memory.limit_in_bytes") : List.of("memory.high", "memory.max")) {
        long limit = number(folder.resolve(file), "");
        ceiling = limit == 0 ? ceiling : Math.min(ceiling, limit);
      }
    }
    return ceiling;
  }

  /** For other systems than Linux. The module may be absent. */
  private static long fromJvm() {
    try {
      Object bean =
          Class.forName("java.lang.management.ManagementFactory")
              .getMethod("getOperatingSystemMXBean")
              .invoke(null);
      return (Long)
          Class.forName("com.sun.management.OperatingSystemMXBean")
              .getMethod("getTotalMemorySize")
              .invoke(bean);
    } catch (ReflectiveOperationException absent) {
      return 0;
    }
  }

  /** 0 if there is none, or one too large to be a limit. */
  private static long number(Path file, String label) {
    Matcher digits = Pattern.compile(label + " *([0-9]{1,18})\\b").matcher(read(file));
    return digits.lookingAt() ? Long.parseLong(digits.group(1)) : 0;
  }

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException absent) {
      return "";
    }
  }
}
