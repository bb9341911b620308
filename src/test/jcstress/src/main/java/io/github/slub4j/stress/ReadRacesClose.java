package io.github.slub4j.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.github.slub4j.Handle;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressMeta;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** One thread frees an object and reuses its memory, while another reads through an old view. */
@Outcome(
    id = {"racing, own", "racing, threw", "after, threw"},
    expect = ACCEPTABLE)
@Outcome(id = "racing, other", expect = ACCEPTABLE_INTERESTING, desc = "The documented race.")
@Outcome(expect = FORBIDDEN, desc = "A read after the close did not throw.")
public final class ReadRacesClose {
  private static final long OWN = 42;

  private ReadRacesClose() {}

  private static void observe(boolean closed, Cell view, LL_Result r) {
    r.r1 = closed ? "after" : "racing";
    r.r2 = Cell.outcome(() -> view.value() == OWN ? "own" : "other");
  }

  @JCStressTest
  @JCStressMeta(ReadRacesClose.class)
  @State
  public static class OfHandle {
    private final Handle<Cell> handle = Cell.holding(OWN);
    private final Cell view = handle.get();
    private volatile boolean closed;

    @Actor
    public void closer() {
      handle.close();
      closed = true;
      Cell.holding(7).close();
    }

    @Actor
    public void reader(LL_Result r) {
      observe(closed, view, r);
    }
  }

  /** The memory is not reused here: with reuse, a stale reference passes once in 524,288 times. */
  @JCStressTest
  @JCStressMeta(ReadRacesClose.class)
  @State
  public static class OfReference {
    private final long ref = Cell.REFS.allocate();
    private final Cell view = Cell.REFS.cursor().at(ref);
    private volatile boolean closed;

    public OfReference() {
      view.value(OWN);
    }

    @Actor
    public void closer() {
      Cell.REFS.free(ref);
      closed = true;
    }

    @Actor
    public void reader(LL_Result r) {
      observe(closed, view, r);
    }
  }
}
