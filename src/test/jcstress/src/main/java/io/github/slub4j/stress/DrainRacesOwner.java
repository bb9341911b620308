package io.github.slub4j.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LLL_Result;

/**
 * One thread works on its batch of buffers while another takes the batch away and uses the heap.
 */
@JCStressTest
@Outcome(id = "own, own, valid", expect = ACCEPTABLE, desc = "Each buffer had one owner.")
@Outcome(expect = FORBIDDEN, desc = "A buffer was doubled or lost.")
@State
public class DrainRacesOwner {
  private static final SlabAllocator HEAP = SlabAllocator.builder().noDecay().build();

  private volatile boolean started;
  private volatile boolean drained;

  @Actor
  public void owner(LLL_Result r) {
    String outcome = use(1);
    started = true;
    // Bounded, since the two actors need not be at the same state.
    for (int i = 0; i < 2000 && !drained && outcome.equals("own"); i++) {
      outcome = use(1);
    }
    r.r1 = outcome;
  }

  @Actor
  public void drainer(LLL_Result r) {
    for (int i = 0; i < 10_000 && !started; i++) {
      Thread.onSpinWait();
    }
    HEAP.caches();
    drained = true;
    r.r2 = use(2);
  }

  @Arbiter
  public void afterwards(LLL_Result r) {
    try {
      HEAP.validate();
      r.r3 = HEAP.stats().liveObjects() == 0 ? "valid" : "lost";
    } catch (HeapCorruptionException e) {
      r.r3 = "doubled";
    }
  }

  private static String use(long stamp) {
    try (SlabBuffer first = HEAP.buffer(16);
        SlabBuffer second = HEAP.buffer(16)) {
      first.putLong(8, stamp);
      second.putLong(8, -stamp);
      return first.getLong(8) == stamp && second.getLong(8) == -stamp ? "own" : "shared";
    } catch (HeapCorruptionException e) {
      return "shared";
    }
  }
}
