package io.github.slub4j.bench.driver;

import java.util.HashMap;
import java.util.Map;

/** Prints the calls of one replay by the Java driver, as traced.c does, with slots for blocks. */
final class ReadSteps implements Slots {
  private final Map<Integer, Long> stamps = new HashMap<>();

  public static void main(String[] words) throws InterruptedException {
    Pattern.of(new Arguments(words)).run(new Worker(0, new ReadSteps()), 1);
  }

  @Override
  public void create(int slot, int size, long stamp) {
    stamps.put(slot, stamp);
    System.out.println("0 " + (slot + 1) + " " + size);
  }

  @Override
  public void touch(int slot, int offset) {}

  @Override
  public void resize(int slot, int size) {
    System.out.println((slot + 1) + " " + (slot + 1) + " " + size);
  }

  @Override
  public long destroy(int slot) {
    System.out.println((slot + 1) + " 0 0");
    return stamps.remove(slot);
  }
}
