package io.github.slub4j.internal.engine;

/** How many callbacks of one kind, and of one heap, each thread is inside. */
public final class Nesting {
  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<int[]> depths = new ThreadLocal<>();

  /**
   * The caller's count. It is an array's element, since leaving must need no call, which could
   * overflow the stack.
   */
  public int[] depth() {
    int[] depth = depths.get();
    if (depth == null) {
      depth = new int[1];
      depths.set(depth);
    }
    return depth;
  }
}
