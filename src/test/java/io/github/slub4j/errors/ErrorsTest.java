package io.github.slub4j.errors;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.AnyJdk;
import io.github.slub4j.Engine;
import io.github.slub4j.Jvm;
import io.github.slub4j.Patience;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * After an {@code Error} at any point of a call, the heap validates and closes. It has lost
 * nothing, or after a stack overflow at most one block.
 */
@Timeout(value = Patience.SECONDS, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ErrorsTest {
  @Test
  void atEachPointOfTheNativeEngine() {
    atEachPointInTurn(Engine.NATIVE);
  }

  @Test
  @AnyJdk
  void atEachPointOfTheJavaEngine() {
    atEachPointInTurn(Engine.JAVA);
  }

  private static void atEachPointInTurn(Engine engine) {
    Jvm.Result result = Jvm.of(EachPoint.class).option("-Xmn16m").run(engine.name());
    List<String> lines = result.out().lines().toList();
    assertThat(result.status()).as(result.err()).isZero();
    assertThat(lines.subList(1, lines.size())).isEmpty();
    assertThat(Integer.parseInt(lines.get(0))).as("trials").isGreaterThan(1000);
  }

  static final class EachPoint {
    private EachPoint() {}

    @SuppressWarnings("unchecked")
    public static void main(String[] arguments) throws ReflectiveOperationException {
      Object director =
          new RewritingLoader().loadClass(Director.class.getName()).getConstructor().newInstance();
      ((Function<String, List<String>>) director).apply(arguments[0]).forEach(System.out::println);
    }
  }

  @ParameterizedTest
  @CsvSource({"NATIVE, off", "NATIVE, 4k", "JAVA, off", "JAVA, 4k"})
  void whenTheStackReallyOverflows(Engine engine, String sample) throws InterruptedException {
    for (int size : new int[] {100, 70_000}) {
      try (SlabAllocator heap =
          SlabAllocator.builder().engine(engine).options("sample=" + sample).build()) {
        SlabBuffer[] last = new SlabBuffer[1];
        int[] overflows = {0};
        for (int depth = 0; depth < 20; depth++) {
          int padding = depth;
          long lostBefore = heap.stats().liveObjects();
          Runnable dive =
              () -> {
                try {
                  pad(padding, () -> recurse(heap, size, last));
                } catch (StackOverflowError expected) {
                  overflows[0]++;
                }
              };
          Thread thread = new Thread(null, dive, "deep", 256 << 10);
          thread.start();
          thread.join();
          if (last[0].isOpen()) {
            last[0].close();
          }
          heap.validate();
          // The manual's bound: an overflow may lose the block of the call that it interrupts.
          assertThat(heap.stats().liveObjects() - lostBefore).isBetween(0L, 1L);
        }
        assertThat(overflows[0]).isEqualTo(20);
      }
    }
  }

  private static void pad(int frames, Runnable then) {
    if (frames == 0) {
      then.run();
    } else {
      pad(frames - 1, then);
    }
  }

  @SuppressWarnings("InfiniteRecursion")
  private static void recurse(SlabAllocator heap, int size, SlabBuffer[] last) {
    last[0] = heap.buffer(size);
    last[0].close();
    recurse(heap, size, last);
  }
}
