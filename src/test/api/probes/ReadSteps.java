package io.github.slub4j.bench.driver;

import java.util.HashMap;
import java.util.Map;

/** Prints the calls of one replay by the Java driver, as traced.c does, with slots for blocks. */
final class ReadSteps implements Table {
  private final Map<Integer, Long> stamps = new HashMap<>();

  public static void main(String[] words) throws InterruptedException {
    Pattern.of(new Arguments(words)).run(new Worker(0, new ReadSteps(), false), 1);
  }

  @Override
  public void create(int entry, int size, long stamp) {
    stamps.put(entry, stamp);
    System.out.println("0 " + (entry + 1) + " " + size);
  }

  @Override
  public void touch(int entry, int offset) {}

  @Override
  public void resize(int entry, int size) {
    System.out.println((entry + 1) + " " + (entry + 1) + " " + size);
  }

  @Override
  public long destroy(int entry) {
    System.out.println((entry + 1) + " 0 0");
    return stamps.remove(entry);
  }
}
