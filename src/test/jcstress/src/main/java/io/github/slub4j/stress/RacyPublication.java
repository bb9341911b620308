package io.github.slub4j.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.github.slub4j.Handle;
import io.github.slub4j.SlabBuffer;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** A handle or buffer shared by a data race is seen whole and zeroed, or not at all. */
@JCStressTest
@Outcome(id = "(unseen|0), (unseen|0)", expect = ACCEPTABLE)
@Outcome(expect = FORBIDDEN, desc = "Seen half made, or with the last owner's bytes.")
@State
public class RacyPublication {
  private Handle<Cell> handle;
  private SlabBuffer buffer;

  @Actor
  public void writer() {
    handle = Cell.HANDLES.allocate();
    buffer = Cell.HEAP.buffer(8);
  }

  @Actor
  public void reader(LL_Result r) {
    SlabBuffer seenBuffer = buffer;
    Handle<Cell> seenHandle = handle;
    r.r1 =
        seenHandle == null ? "unseen" : Cell.outcome(() -> Long.toString(seenHandle.get().value()));
    r.r2 = seenBuffer == null ? "unseen" : Cell.outcome(() -> Long.toString(seenBuffer.getLong(0)));
  }

  @Arbiter
  public void dirtyAndClose() {
    handle.get().value(-1);
    handle.close();
    buffer.putLong(0, -1);
    buffer.close();
  }
}
