package io.github.slub4j;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The base of the contract suite. Each test of a subclass runs on every engine and CPU mode, and
 * every heap that it leaves open is validated. The binding is the JVM's: JNI before JDK 22 or with
 * {@code -Dslub4j.binding=jni}, and FFM otherwise.
 */
@ParameterizedClass(name = "{0}")
@MethodSource("setups")
@SuppressWarnings("NullAway.Init")
public abstract class HeapContract {
  protected static final long KIB = 1 << 10;
  protected static final long MIB = 1 << 20;

  static {
    LogCapture.hideRefusals();
  }

  /** What the suite runs on. */
  public enum Setup {
    NATIVE,
    NATIVE_LOCKED,
    JAVA
  }

  /** A run that repeats the suite, on another JDK or binding, names those that could differ. */
  static List<Setup> setups() {
    String chosen = System.getProperty("test.setups", "NATIVE,NATIVE_LOCKED,JAVA");
    return Stream.of(chosen.split(",")).map(Setup::valueOf).toList();
  }

  @Parameter protected Setup setup;

  /** A heap with the default settings. */
  protected SlabAllocator heap;

  private final List<SlabAllocator> heaps = new ArrayList<>();

  @BeforeEach
  final void openHeap() {
    heap = open(builder());
  }

  @AfterEach
  final void validateAndCloseHeaps() {
    for (SlabAllocator each : heaps) {
      if (each.isOpen()) {
        try (each) {
          each.validate();
        }
      }
    }
  }

  /** A builder for this setup. Tests may leave objects to the close, in silence. */
  protected final SlabAllocator.Builder builder() {
    return SlabAllocator.builder()
        .engine(setup == Setup.JAVA ? Engine.JAVA : Engine.NATIVE)
        .options("leaks=off")
        .options(setup == Setup.NATIVE_LOCKED ? "cpu=locked" : "");
  }

  /** Builds a heap that is validated and closed after the test. */
  protected final SlabAllocator open(SlabAllocator.Builder builder) {
    SlabAllocator built = builder.build();
    heaps.add(built);
    return built;
  }

  /** Runs the task on that many threads, each with its number, and rethrows any failure. */
  protected static void inParallel(int threads, IntConsumer task) throws Exception {
    List<Callable<Object>> tasks = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      int number = i;
      tasks.add(Executors.callable(() -> task.accept(number)));
    }
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      for (Future<Object> result : pool.invokeAll(tasks)) {
        result.get();
      }
    } finally {
      pool.shutdownNow();
    }
  }

  /** Waits for something that another thread brings about. */
  protected static void await(String what, BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      try {
        Thread.sleep(5);
      } catch (InterruptedException timedOut) {
        throw new InterruptedException("while waiting until " + what);
      }
    }
  }
}
