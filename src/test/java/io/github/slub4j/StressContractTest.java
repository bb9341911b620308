package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import org.junit.jupiter.api.Test;

/** Many more threads than cores, which stamp objects and so notice one handed out twice. */
class StressContractTest extends HeapContract {
  private static final int THREADS = 16;
  private static final int STEPS = 20_000;
  private static final int CELLS = 2048;

  @Test
  void noObjectIsHandedOutTwice() throws Exception {
    SlabAllocator busy = open(builder().decay(Duration.ofMillis(4)));
    SlabMemory memory = busy.memory();
    RawCache cache = busy.cache("c", 64).build();
    // Even cells pass objects between threads, and odd ones blocks.
    AtomicLongArray cells = new AtomicLongArray(CELLS);
    inParallel(
        THREADS,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          try (LocalCache local = cache.local()) {
            for (int step = 0; step < STEPS; step++) {
              int cell = random.nextInt(CELLS);
              boolean batched = random.nextBoolean();
              long mine =
                  cell % 2 == 1
                      ? busy.allocate(16 + random.nextInt(step % 100 == 0 ? 200_000 : 500))
                      : batched ? local.allocate() : cache.allocate();
              memory.putLong(mine, cell);
              memory.putLong(mine + 8, mine);
              long theirs = cells.getAndSet(cell, mine);
              if (theirs != 0) {
                assertThat(memory.getLong(theirs)).isEqualTo(cell);
                assertThat(memory.getLong(theirs + 8)).isEqualTo(theirs);
                memory.putLong(theirs, -1);
              }
              if (cell % 2 == 1) {
                busy.free(theirs);
              } else if (batched) {
                local.free(theirs);
              } else {
                cache.free(theirs);
              }
              if (step % 4000 == thread) {
                busy.trim();
              }
            }
          }
        });
    assertThat(busy.stats().liveObjects()).isEqualTo(CELLS);
  }
}
