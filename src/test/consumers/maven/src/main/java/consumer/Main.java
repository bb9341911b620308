package consumer;

import io.github.slub4j.Engine;
import io.github.slub4j.LocalCache;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import java.util.stream.IntStream;

/** Works a native heap from several threads, and says how it was loaded. */
public final class Main {
  private Main() {}

  private static void churn(SlabAllocator heap, RawCache cache) {
    long[] objects = new long[1000];
    try (LocalCache local = cache.local()) {
      for (int i = 0; i < objects.length; i++) {
        objects[i] = i % 2 == 0 ? cache.allocate() : local.allocate();
        heap.memory().putLong(objects[i], objects[i] + i);
      }
    }
    for (int i = 0; i < objects.length; i++) {
      if (heap.memory().getLong(objects[i]) != objects[i] + i) {
        throw new AssertionError("An object was handed out twice.");
      }
      cache.free(objects[i]);
    }
  }

  public static void main(String[] args) {
    try (SlabAllocator heap = SlabAllocator.builder().engine(Engine.NATIVE).build();
        RawCache cache = heap.cache("consumer", 64).build()) {
      IntStream.range(0, 64).parallel().forEach(round -> churn(heap, cache));
      heap.trim();
      heap.validate();
      System.out.printf(
          "module=%s arch=%s binding=%s cpu=%s%n",
          SlabAllocator.class.getModule().getName(),
          System.getProperty("os.arch"),
          heap.binding(),
          heap.cpuMode());
    }
  }
}
