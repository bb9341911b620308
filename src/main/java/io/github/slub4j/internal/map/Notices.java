package io.github.slub4j.internal.map;

import io.github.slub4j.internal.engine.Nesting;
import io.github.slub4j.internal.report.Log;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Runs the listeners of a heap's maps, one at a time on each thread. A listener that writes may
 * evict in turn. Those notices wait until it returns, or each victim would deepen the stack.
 */
final class Notices {
  private final Nesting inListener = new Nesting();

  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Queue<Runnable>> waiting = ThreadLocal.withInitial(ArrayDeque::new);

  void deliver(Runnable notice) {
    int[] inside = inListener.depth();
    Queue<Runnable> queue = waiting.get();
    queue.add(notice);
    if (inside[0] > 0) {
      return;
    }
    inside[0]++;
    try {
      for (Runnable next; (next = queue.poll()) != null; ) {
        run(next);
      }
    } finally {
      inside[0]--;
    }
  }

  /** The call that made room may be anyone's, so it does not get what the listener throws. */
  private static void run(Runnable notice) {
    try {
      notice.run();
    } catch (VirtualMachineError e) {
      throw e;
    } catch (Throwable e) {
      Log.callbackFailed(e);
    }
  }
}
