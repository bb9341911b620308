package io.github.slub4j.internal.report;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Numbers the Java stacks that allocate and free, so that an engine keeps only an int of each. */
public final class Sites {
  /** The site of an object that is not tracked. */
  public static final int UNKNOWN = 0;

  private static final int DEPTH = 24;

  /**
   * Sites are never forgotten, so this bounds them, as the C core needs. Later ones are unknown.
   */
  private static final int MOST = (1 << 17) - 1;

  /** The API's package and a dot, two levels above this one. Shading changes it. */
  private static final String LIBRARY =
      parentOf(parentOf(Sites.class.getPackageName())).concat(".");

  private static final StackWalker WALKER =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

  private static final Map<List<Frame>, Integer> numbers = new ConcurrentHashMap<>();
  private static final Map<Integer, List<StackTraceElement>> stacks = new ConcurrentHashMap<>();
  private static final AtomicInteger count = new AtomicInteger();

  /** Names only, so that no class loader is kept alive. */
  private record Frame(String type, String method, String descriptor, int index) {}

  private Sites() {}

  /** The caller's site: its stack, from the first frame outside this library. */
  public static int capture() {
    List<StackWalker.StackFrame> frames = WALKER.walk(Sites::outsideLibrary);
    List<Frame> key = frames.stream().map(Sites::keyOf).toList();
    Integer known = numbers.get(key);
    if (known != null) {
      return known;
    }
    return count.get() >= MOST ? UNKNOWN : numbers.computeIfAbsent(key, unused -> add(frames));
  }

  /** The calling thread, as {@link #describe} wants it. */
  @SuppressWarnings("deprecation") // threadId() needs JDK 19.
  public static int thread() {
    return (int) Thread.currentThread().getId();
  }

  /** Innermost frame first; empty if the site is unknown. */
  public static List<StackTraceElement> stack(int site) {
    return stacks.getOrDefault(site, List.of());
  }

  /** Lines for a report, each after a line break. The verb is such as "Allocated". */
  public static String describe(String verb, int site, int thread, int cpu, long nanosAgo) {
    return String.format(
            Locale.ROOT,
            "\n%s by thread %s%s on CPU %d, %.3f ms ago:",
            verb,
            Integer.toUnsignedString(thread),
            nameOf(thread),
            cpu,
            nanosAgo / 1e6)
        + lines(stack(site));
  }

  /** A line for each frame, each after a line break. */
  public static String lines(List<StackTraceElement> stack) {
    StringBuilder lines = new StringBuilder();
    for (StackTraceElement frame : stack) {
      lines.append("\n    at ").append(frame);
    }
    return lines.toString();
  }

  private static List<StackWalker.StackFrame> outsideLibrary(Stream<StackWalker.StackFrame> all) {
    return all.dropWhile(frame -> isLibrary(frame.getDeclaringClass())).limit(DEPTH).toList();
  }

  /** The package alone would also hide a user's classes in it; the origin alone, a shaded jar's. */
  private static boolean isLibrary(Class<?> type) {
    return type.getName().startsWith(LIBRARY)
        && Objects.equals(type.getProtectionDomain(), Sites.class.getProtectionDomain());
  }

  private static String parentOf(String packageName) {
    return packageName.substring(0, packageName.lastIndexOf('.'));
  }

  private static Frame keyOf(StackWalker.StackFrame frame) {
    return new Frame(
        frame.getClassName(),
        frame.getMethodName(),
        frame.getDescriptor(),
        frame.getByteCodeIndex());
  }

  private static int add(List<StackWalker.StackFrame> frames) {
    int site = count.incrementAndGet();
    if (site > MOST) {
      return UNKNOWN;
    }
    stacks.put(site, frames.stream().map(StackWalker.StackFrame::toStackTraceElement).toList());
    return site;
  }

  /** Known only for the caller, and for a platform thread that still runs. */
  @SuppressWarnings("deprecation")
  private static String nameOf(int thread) {
    Set<Thread> threads =
        thread == thread() ? Set.of(Thread.currentThread()) : Thread.getAllStackTraces().keySet();
    for (Thread running : threads) {
      if ((int) running.getId() == thread && !running.getName().isEmpty()) {
        return " " + Errors.quote(running.getName());
      }
    }
    return "";
  }
}
