package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.batch.VirtualThreads;
import java.util.HashSet;
import java.util.Set;

/** The stores that may have memory to spare, and give it back when their heap asks. */
public final class Keepers {
  /** Any thread may call it. It removes itself once it has nothing more to give. */
  public interface Keeper {
    void giveBack();
  }

  /** Under this object's monitor. */
  private final Set<Keeper> keepers = new HashSet<>();

  /** A keeper may allocate as it gives back, and be refused in turn. */
  private final Nesting collecting = new Nesting();

  public synchronized void add(Keeper keeper) {
    keepers.add(keeper);
  }

  public synchronized void remove(Keeper keeper) {
    keepers.remove(keeper);
  }

  public synchronized boolean isEmpty() {
    return keepers.isEmpty();
  }

  /** Has each give back what it can, with no lock held. */
  public void collect() {
    int[] inside = isEmpty() ? null : collecting.depth();
    if (inside == null || inside[0] > 0) {
      return;
    }
    inside[0]++;
    try {
      for (Keeper keeper : all()) {
        keeper.giveBack();
      }
    } finally {
      inside[0]--;
    }
  }

  /**
   * For a call from C, where a virtual thread is pinned to its carrier. If all carriers waited
   * there for a store's locks, no virtual thread could run to release one. So it must {@link
   * #catchUp}.
   */
  public void collectUnlessPinned() {
    if (!VirtualThreads.has(Thread.currentThread())) {
      collect();
    }
  }

  /** Outside any call from C. Returns whether there was anything to do. */
  public boolean catchUp() {
    boolean left = VirtualThreads.has(Thread.currentThread()) && !isEmpty();
    if (left) {
      collect();
    }
    return left;
  }

  private synchronized Keeper[] all() {
    return keepers.toArray(new Keeper[0]);
  }
}
