package io.github.slub4j.bench.driver;

import io.github.slub4j.Engine;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Replaces blocks or buffers at random in two heaps, with and without sampling. They take short
 * turns in one process, where the same compiled code serves both.
 */
public final class SamplingCost {
  private static final int TURNS_IN_OPS = 200;
  private static final int SIZES = 1024;

  private final SlabAllocator heap;
  private final long[] blocks;
  private final SlabBuffer[] buffers;
  private final int[] sizes = new int[SIZES];
  private final SplittableRandom random = new SplittableRandom(1);

  private SamplingCost(Arguments arguments, String options) {
    heap = SlabAllocator.builder().engine(Engine.NATIVE).options(options).build();
    blocks = new long[arguments.number("live")];
    buffers = new SlabBuffer[arguments.text("api").equals("buffer") ? blocks.length : 0];
    Arrays.setAll(buffers, unused -> heap.buffer(0));
    double min = arguments.number("min");
    for (int i = 0; i < SIZES; i++) {
      sizes[i] = (int) Math.round(min * Math.pow(arguments.number("max") / min, i / (SIZES - 1.0)));
    }
  }

  public static void main(String[] words) {
    Arguments arguments = new Arguments(words);
    int operations = arguments.number("ops") / TURNS_IN_OPS + 1;
    SamplingCost[] sides = {
      new SamplingCost(arguments, ""), new SamplingCost(arguments, "sample=on")
    };
    int first = arguments.text("first").equals("sampled") ? 1 : 0;
    long nanos = arguments.number("ms") * 1_000_000L;
    takeTurns(sides, first, operations, 2 * nanos); // and uses up the credit for a burst
    double[] each = takeTurns(sides, first, operations, nanos);
    Report.print(Map.of("plain_ns", each[0], "sampled_ns", each[1]));
  }

  /** Returns each side's nanoseconds per operation. */
  private static double[] takeTurns(SamplingCost[] sides, int first, int operations, long nanos) {
    double[] taken = new double[2];
    long done = 0;
    for (; taken[0] + taken[1] < nanos; done += operations) {
      taken[first] += sides[first].takeTurn(operations);
      taken[1 - first] += sides[1 - first].takeTurn(operations);
    }
    return new double[] {taken[0] / done, taken[1] / done};
  }

  private long takeTurn(int operations) {
    long start = System.nanoTime();
    for (int i = 0; i < operations; i++) {
      long bits = random.nextLong();
      int entry = (int) (((bits >>> 32) * blocks.length) >>> 32);
      int size = sizes[(int) bits & (SIZES - 1)];
      if (buffers.length > 0) {
        buffers[entry].close();
        buffers[entry] = heap.uninitializedBuffer(size);
        buffers[entry].putLong(0, bits);
      } else {
        heap.free(blocks[entry]);
        blocks[entry] = heap.allocate(size);
        heap.memory().putLong(blocks[entry], bits);
      }
    }
    return System.nanoTime() - start;
  }
}
