package io.github.slub4j.errors;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.github.slub4j.CacheInfo;
import io.github.slub4j.Engine;
import io.github.slub4j.Point;
import io.github.slub4j.SlabAllocator;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;

/** Plays each scene once for each of its points, within the rewritten library. */
public final class Director implements Function<String, List<String>> {
  /** Of a place in a loop, the first and the last passes are tried. */
  private static Set<Integer> choose(List<String> passed) {
    Set<Integer> chosen = new TreeSet<>();
    for (String place : new HashSet<>(passed)) {
      chosen.add(passed.indexOf(place));
      chosen.add(passed.lastIndexOf(place));
    }
    return chosen;
  }

  /** Returns the number of trials, and then what went wrong. */
  @Override
  public List<String> apply(String engineName) {
    Engine engine = Engine.valueOf(engineName);
    List<String> problems = new ArrayList<>();
    int trials = 0;
    assertThat(Point.TYPE.size()).isPositive(); // a user's class, and so not ours to initialize
    for (Scenes.Kind kind : Scenes.all()) {
      play(engine, kind, Integer.MAX_VALUE, Points.Failure.OVERFLOW, problems);
      List<String> passed =
          play(engine, kind, Integer.MAX_VALUE, Points.Failure.OVERFLOW, problems);
      for (int index : choose(passed)) {
        // Where cleaning up cannot work is the harder case; where it can, other code runs.
        play(engine, kind, index, Points.Failure.LASTING_OVERFLOW, problems);
        boolean allocates = Points.allocates(passed.get(index));
        if (allocates || index % 3 == 0) {
          play(
              engine,
              kind,
              index,
              allocates ? Points.Failure.NO_MEMORY : Points.Failure.OVERFLOW,
              problems);
          trials++;
        }
        trials++;
      }
    }
    problems.add(0, Integer.toString(trials));
    return problems;
  }

  private static List<String> play(
      Engine engine, Scenes.Kind kind, int index, Points.Failure failure, List<String> problems) {
    SlabAllocator heap =
        SlabAllocator.builder()
            .engine(engine)
            .options("leaks=off, decay=1h\n" + kind.options())
            .build();
    int initialized = Points.INITIALIZED.size();
    Scenes.Scene scene = kind.make().apply(heap);
    Throwable thrown = null;
    Points.arm(index, failure);
    try {
      scene.call().run();
    } catch (Throwable e) {
      thrown = e;
    }
    List<String> passed = Points.disarm();
    try {
      if (thrown != null
          && !(thrown instanceof Points.Injected)
          && !"injected".equals(thrown.getMessage())) {
        throw thrown;
      }
      Scenes.overflowed = failure != Points.Failure.NO_MEMORY && index < passed.size();
      check(heap, scene);
      assertThat(Points.INITIALIZED.subList(initialized, Points.INITIALIZED.size()))
          .as("classes that are initialized after the heap is made")
          .allMatch(type -> type.contains(".netty.") || type.endsWith("$CacheCalls"));
    } catch (Throwable e) {
      String place = index < passed.size() ? passed.get(index) : "no point";
      problems.add(
          kind.name()
              + " "
              + kind.options()
              + ", "
              + failure
              + " at "
              + place
              + ": "
              + e.toString().replace('\n', ' '));
    }
    return passed;
  }

  /** An overflow may cost the one block that its call was holding, and nothing else. */
  private static void check(SlabAllocator heap, Scenes.Scene scene) {
    if (!heap.isOpen()) {
      Throwable again = catchThrowable(heap::close);
      assertThat(again == null || again instanceof IllegalStateException).as("%s", again).isTrue();
      assertThatIllegalStateException().isThrownBy(heap::close);
      return;
    }
    try (heap) {
      heap.validate();
      scene.after().run();
      long lost = heap.stats().liveObjects();
      assertThat(lost).as("live objects").isBetween(0L, Scenes.overflowed ? 1L : 0L);
      heap.trim();
      assertThat(heap.stats().heldBytes())
          .as("held bytes")
          .isLessThanOrEqualTo(lost == 0 ? 0 : heldByOneBlock(heap));
      heap.validate();
    }
  }

  /** Its slab, or else the pages that it lies in. */
  private static long heldByOneBlock(SlabAllocator heap) {
    return heap.caches().stream()
        .filter(cache -> cache.stats().liveObjects() == 1)
        .mapToLong(CacheInfo::slabBytes)
        .findFirst()
        .orElse((heap.stats().liveBytes() + 2 * Scenes.PAGE - 1) & -Scenes.PAGE);
  }
}
