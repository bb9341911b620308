package io.github.slub4j.internal.pure.base;

import io.github.slub4j.internal.engine.Timer;
import java.util.Arrays;

/** The low-water mark of a stock of spare things. What lay below it was not needed of late. */
public final class LowWater {
  /** What is unused at this many steps of decay in a row goes back. */
  public static final int STEPS = Timer.STEPS;

  /** The least stock in each of the last intervals, the present one first. */
  private final long[] lows = new long[STEPS - 1];

  /** Call when the stock has fallen. */
  public void note(long stock) {
    lows[0] = Math.min(lows[0], stock);
  }

  /** Ends an interval. Returns how much of the stock is idle; the caller gives that much back. */
  public long step(long stock) {
    long idle = Math.min(stock, Arrays.stream(lows).min().orElseThrow());
    System.arraycopy(lows, 0, lows, 1, lows.length - 1);
    lows[0] = stock;
    Arrays.setAll(lows, i -> lows[i] - idle);
    return idle;
  }
}
