package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Over 20 seeds, each site's mean estimate is within 15% of the truth, whichever way its memory
 * comes. Each site has about a thousand samples in all, so that is near five standard errors.
 */
@AnyJdk
class SamplingTest {
  private static final int SEEDS = 20;

  /** Each has a counter of its own. */
  enum Way {
    NATIVE_HITS,
    BATCHES,
    STORE,
    JAVA_ENGINE
  }

  enum Load {
    LEAK_AMID_TRAFFIC(32 << 10),
    PERIODIC(2 << 10),
    MIXED_SIZES(128 << 10);

    final int interval;

    Load(int interval) {
      this.interval = interval;
    }
  }

  /** Allocates, and returns what frees. */
  private IntFunction<Runnable> allocator;

  private final long[] truth = new long[2];

  static Stream<Arguments> cases() {
    return Stream.of(Way.values())
        .flatMap(way -> Stream.of(Load.values()).map(load -> Arguments.of(way, load)));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void theMeansAreTrue(Way way, Load load) {
    long[] estimates = new long[3];
    for (int seed = 1; seed <= SEEDS; seed++) {
      try (SlabAllocator heap =
          SlabAllocator.builder()
              .engine(way == Way.JAVA_ENGINE ? Engine.JAVA : Engine.NATIVE)
              .options("leaks=off, seed=" + seed)
              .build()) {
        allocator = allocator(heap, way);
        heap.startSampling(load.interval);
        // A thread of its own has a short stack, which is quick to take.
        SplittableRandom random = new SplittableRandom(seed);
        CompletableFuture.runAsync(() -> run(load, random), work -> new Thread(work).start())
            .join();
        List<LiveSite> sites = heap.liveSites();
        estimates[0] += bytesOf(sites, "keep");
        estimates[1] += bytesOf(sites, "leak");
        estimates[2] += bytesOf(sites, "serve");
      }
    }
    assertThat(estimates[0]).as("kept").isCloseTo(truth[0], withinPercentage(15));
    assertThat(estimates[1]).as("leaked").isCloseTo(truth[1], withinPercentage(15));
    assertThat(estimates[2]).as("freed").isZero();
  }

  private static IntFunction<Runnable> allocator(SlabAllocator heap, Way way) {
    if (way == Way.STORE) {
      BlobStore store = heap.store("values").build();
      byte[] bytes = new byte[256 << 10];
      return size -> {
        long ref = store.put(bytes, 0, size);
        return () -> store.free(ref);
      };
    }
    if (way == Way.BATCHES) {
      return size -> heap.uninitializedBuffer(size)::close;
    }
    return size -> {
      long block = heap.allocate(size);
      return () -> heap.free(block);
    };
  }

  /** All sizes are those of size classes or of whole pages, so none is rounded. */
  private void run(Load load, SplittableRandom random) {
    switch (load) {
      case LEAK_AMID_TRAFFIC -> {
        for (int i = 0; i < 1200; i++) {
          keep(1536);
        }
        for (int i = 0; i < 12_000; i++) {
          serve(1536);
          if (random.nextInt(10) == 0) {
            leak(1536);
          }
        }
      }
      case PERIODIC -> { // its period is the interval
        for (int i = 0; i < 8 * 500; i++) {
          switch (i % 8) {
            case 0 -> keep(256);
            case 4 -> leak(256);
            default -> serve(256);
          }
        }
      }
      case MIXED_SIZES -> {
        for (int i = 0; i < 120; i++) {
          for (int j = 0; j < 50; j++) {
            keep(64 << random.nextInt(7));
          }
          leak(16384 << random.nextInt(5));
          serve(1024 << random.nextInt(9));
        }
      }
    }
  }

  private void keep(int size) {
    assertThat(allocator.apply(size)).isNotNull();
    truth[0] += size;
  }

  private void leak(int size) {
    assertThat(allocator.apply(size)).isNotNull();
    truth[1] += size;
  }

  private void serve(int size) {
    allocator.apply(size).run();
  }

  private static long bytesOf(List<LiveSite> sites, String method) {
    return sites.stream()
        .filter(site -> site.stack().stream().anyMatch(at -> at.getMethodName().equals(method)))
        .mapToLong(LiveSite::bytes)
        .sum();
  }
}
