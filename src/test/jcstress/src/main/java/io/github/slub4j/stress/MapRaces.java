package io.github.slub4j.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.github.slub4j.BlobMap;
import io.github.slub4j.Codec;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/**
 * A map is linearizable. Two threads each make three random calls on one key. Some order of the six
 * that respects real time must give the same results on a {@code HashMap}. All trials share the
 * map, so its pages grow, split and shrink meanwhile.
 */
@JCStressTest
@Outcome(id = "linearizable", expect = ACCEPTABLE)
@Outcome(expect = FORBIDDEN)
@State
public class MapRaces {
  private static final BlobMap<Long, Long> MAP =
      Cell.HEAP.map("raced", Codec.LONG, Codec.LONG).build();
  private static final AtomicLong KEYS = new AtomicLong();
  private static final int EACH = 3;

  private final long key = KEYS.incrementAndGet();
  private final int[] kinds = ThreadLocalRandom.current().ints(2 * EACH, 0, 12).toArray();
  private final Object[] results = new Object[2 * EACH];

  /** How many calls each thread has finished; and how many of the other's each call began after. */
  private final AtomicInteger[] finished = {new AtomicInteger(), new AtomicInteger()};

  private final int[] after = new int[2 * EACH];

  private Object call(Map<Long, Long> map, int number) {
    Long value = 1L + number % 4;
    return switch (kinds[number]) {
      case 0 -> map.get(key);
      case 1 -> map.containsKey(key);
      case 2 -> map.put(key, value);
      case 3 -> map.putIfAbsent(key, value);
      case 4 -> map.remove(key);
      case 5 -> map.remove(key, 1L);
      case 6 -> map.replace(key, value);
      case 7 -> map.replace(key, 1L, value);
      case 8 -> map.merge(key, value, Long::sum);
      case 9 -> map.computeIfAbsent(key, same -> value);
      case 10 -> map.compute(key, (same, old) -> old == null ? value : null);
      default -> {
        map.putAll(Map.of(key, value)); // which is set()
        yield null;
      }
    };
  }

  private void play(int thread) {
    for (int number = thread * EACH; number < (thread + 1) * EACH; number++) {
      after[number] = finished[1 - thread].get();
      results[number] = call(MAP, number);
      finished[thread].incrementAndGet();
    }
  }

  @Actor
  public void one() {
    play(0);
  }

  @Actor
  public void other() {
    if (key % 4096 == 0) {
      Cell.HEAP.trim();
    }
    play(1);
  }

  @Arbiter
  public void judge(L_Result r) {
    r.r1 =
        explains(Map.of(), 0, 0, MAP.remove(key))
            ? "linearizable"
            : Arrays.toString(kinds) + " gave " + Arrays.toString(results);
  }

  /** Whether the calls that remain can follow on a state, with so many of each thread's done. */
  private boolean explains(Map<Long, Long> state, int first, int second, Long last) {
    if (first == EACH && second == EACH) {
      return Objects.equals(state.get(key), last);
    }
    Map<Long, Long> one = new HashMap<>(state);
    Map<Long, Long> other = new HashMap<>(state);
    return (first < EACH && follows(one, first, second) && explains(one, first + 1, second, last))
        || (second < EACH
            && follows(other, EACH + second, first)
            && explains(other, first, second + 1, last));
  }

  private boolean follows(Map<Long, Long> state, int number, int othersDone) {
    return othersDone >= after[number] && Objects.equals(call(state, number), results[number]);
  }
}
