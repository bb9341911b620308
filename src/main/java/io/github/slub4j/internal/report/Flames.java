package io.github.slub4j.internal.report;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A flame graph, drawn with no script: a box for each method, as wide as the bytes that it and the
 * methods below it have allocated.
 */
public final class Flames {
  /** A narrower box could not be seen, and is left as a gap. */
  private static final double LEAST_SHARE = 0.002;

  private static final int COLOURS = 4;

  private final String name;
  private final String label;
  private final Map<String, Flames> callees = new HashMap<>();
  private long bytes;
  private boolean isCache;

  public Flames() {
    this("all live bytes", "all live bytes");
  }

  private Flames(String name, String label) {
    this.name = name;
    this.label = label;
  }

  /** Adds a site, whose stack has the innermost frame first. Its cache is the lowest box. */
  public void add(List<StackTraceElement> stack, String cache, long live) {
    bytes += live;
    Flames box = stack.isEmpty() ? enter("site unknown", "site unknown", live) : this;
    for (int i = stack.size() - 1; i >= 0; i--) {
      String type = stack.get(i).getClassName();
      String method = type + "." + stack.get(i).getMethodName();
      box = box.enter(method, method.substring(type.lastIndexOf('.') + 1), live);
    }
    box.enter("cache " + cache, cache, live).isCache = true;
  }

  private Flames enter(String callee, String shortName, long live) {
    Flames box = callees.computeIfAbsent(callee, unused -> new Flames(callee, shortName));
    box.bytes += live;
    return box;
  }

  public void draw(Html page) {
    page.add("<div class=\"flames\">");
    draw(page, bytes, bytes);
    page.add("</div>\n");
  }

  private void draw(Html page, long callerBytes, long all) {
    // Rounded down, or the last box of a row might not fit.
    double width = Math.floor(1e4 * (double) bytes / (double) Math.max(callerBytes, 1)) / 100;
    int colour = Math.floorMod(name.hashCode(), COLOURS);
    boolean plain = isCache || name.indexOf('.') < 0;
    page.add("<div style=\"width:%.2f%%\">", width)
        .add("<b class=\"%s\" title=\"", plain ? "plain" : "warm" + colour)
        .text(name)
        .add(": %s\">", Errors.bytes(bytes))
        .text(label)
        .add("</b>");
    callees.values().stream()
        .filter(callee -> callee.bytes > 0 && (double) callee.bytes >= (double) all * LEAST_SHARE)
        .sorted(Comparator.comparingLong((Flames box) -> -box.bytes).thenComparing(box -> box.name))
        .forEach(callee -> callee.draw(page, bytes, all));
    page.add("</div>");
  }
}
