package io.github.slub4j.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.github.slub4j.Handle;
import io.github.slub4j.SlabBuffer;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressMeta;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** Of two racing closes exactly one wins. */
@Outcome(
    id = {"freed, threw", "threw, freed"},
    expect = ACCEPTABLE,
    desc = "One wins.")
@Outcome(expect = FORBIDDEN, desc = "Freed twice, or never.")
public final class RacingCloses {
  private RacingCloses() {}

  @JCStressTest
  @JCStressMeta(RacingCloses.class)
  @State
  public static class OfHandle {
    private final Handle<Cell> handle = Cell.holding(1);

    @Actor
    public void first(LL_Result r) {
      r.r1 = Cell.closing(handle::close);
    }

    @Actor
    public void second(LL_Result r) {
      r.r2 = Cell.closing(handle::close);
    }
  }

  @JCStressTest
  @JCStressMeta(RacingCloses.class)
  @State
  public static class OfBuffer {
    private final SlabBuffer buffer = Cell.HEAP.buffer(8);

    @Actor
    public void first(LL_Result r) {
      r.r1 = Cell.closing(buffer::close);
    }

    @Actor
    public void second(LL_Result r) {
      r.r2 = Cell.closing(buffer::close);
    }
  }

  @JCStressTest
  @JCStressMeta(RacingCloses.class)
  @State
  public static class OfReference {
    private final long ref = Cell.REFS.allocate();

    @Actor
    public void first(LL_Result r) {
      r.r1 = Cell.closing(() -> Cell.REFS.free(ref));
    }

    @Actor
    public void second(LL_Result r) {
      r.r2 = Cell.closing(() -> Cell.REFS.free(ref));
    }
  }
}
