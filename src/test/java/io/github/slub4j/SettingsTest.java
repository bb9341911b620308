package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.github.slub4j.internal.settings.Container;
import io.github.slub4j.internal.settings.Sources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Settings as people type them, on each engine. */
@AnyJdk
class SettingsTest {
  /**
   * Prints the limit. With an argument it is refused; it closes its heap unless that is "leave".
   */
  static final class Program {
    private Program() {}

    public static void main(String[] arguments) {
      SlabAllocator heap = SlabAllocator.builder().limit(1 << 20).leaks(false).build();
      System.out.println(heap.limit());
      heap.cache("order", 8).build().close();
      heap.tryAllocate(64);
      if (arguments.length == 0) {
        heap.close();
      } else if (!arguments[0].equals("leave")) {
        heap.allocate(heap.limit() + 1);
      }
    }
  }

  private static Jvm on(Engine engine) {
    return Jvm.of(Program.class).option("-Dslub4j.engine=\"" + engine + "\"");
  }

  private static long limitOf(Engine engine, String options) {
    try (SlabAllocator heap = SlabAllocator.builder().engine(engine).options(options).build()) {
      return heap.limit();
    }
  }

  @ParameterizedTest
  @EnumSource(Engine.class)
  void sizesSharesAndQuotesWork(Engine engine) {
    for (String options :
        List.of("limit=512Mi", "limit = '0.5 Gi'", "\"decay=1s, limit=524288Ki\"")) {
      assertThat(limitOf(engine, options)).isEqualTo(512L << 20);
    }
    assertThat(limitOf(engine, "limit=50%"))
        .isPositive()
        .isEqualTo(Container.memoryCeiling(Path.of("/")) / 2);
    for (String bad : List.of("limit=0%", "limit=101%", "limit=\"1g")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> limitOf(engine, bad))
          .withMessageContaining("such as 50%");
    }
    assertThat(on(engine).env("SLUB_OPTIONS", "'limit=3Mi,debug=FZ,order'").run().quietly())
        .isEqualTo("3145728");
  }

  @ParameterizedTest
  @CsvSource({
    "0::/a/b, a/b/memory.max, 1000000",
    "0::/a/b, a/memory.max, 1000000",
    "0::/, memory.max, 1000000",
    "0::/a/b, a/b/memory.high, 1000000",
    "0::/a/b, a/memory.high, 1000000",
    "0::/a/b, other/memory.max, 2048000",
    "4:memory:/docker/1, memory/docker/1/memory.limit_in_bytes, 1000000",
    "4:memory:/docker/1, memory/memory.limit_in_bytes, 1000000"
  })
  void aShareIsOfTheLowestCgroupLimitElseOfTheMachine(
      String group, String file, long ceiling, @TempDir Path root) throws IOException {
    for (Map.Entry<String, String> entry :
        List.of(
            Map.entry("proc/meminfo", "MemTotal:    2000 kB"),
            Map.entry("proc/self/cgroup", "5:cpu:/x\n" + group),
            Map.entry("sys/fs/cgroup/a/b/memory.max", "max"),
            Map.entry("sys/fs/cgroup/memory/docker/memory.limit_in_bytes", "9223372036854771712"),
            Map.entry("sys/fs/cgroup/" + file, "1000000"))) {
      Files.createDirectories(root.resolve(entry.getKey()).getParent());
      Files.writeString(root.resolve(entry.getKey()), entry.getValue() + "\n");
    }
    assertThat(Container.memoryCeiling(root)).isEqualTo(ceiling);
  }

  @ParameterizedTest
  @EnumSource(Engine.class)
  void eachOptionIsAPropertyAndMessagesNameTheSource(Engine engine) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> limitOf(engine, "x=1"))
        .withMessageEndingWith(": " + String.join(", ", Sources.OPTIONS) + ".");
    Jvm jvm = on(engine).option("-Dslub4j.options=limit=2m", "-Dslub4j.limit=4m");
    Jvm.Result refused = jvm.run("refuse");
    assertThat(refused.out()).startsWith("4194304");
    assertThat(refused.err()).contains("Raise it in the property slub4j.limit");
    assertThat(jvm.env("SLUB_OPTIONS", "limit=512").run("refuse").err())
        .contains("no unit", "in the environment variable SLUB_OPTIONS")
        .doesNotContain("builder()");
    assertThat(on(engine).option("-Dslub4j.debug=FX").run().err())
        .contains("\"FX\" for debug in the property slub4j.debug");
  }

  @ParameterizedTest
  @EnumSource(Engine.class)
  void noSettingIsIgnoredInSilence(Engine engine) {
    Jvm jvm =
        on(engine)
            .option("-Dslub4j.limt=1g", "-Dslub4j.debug=FZ,PU,ordr,order,size-*")
            .env("SLUB4J_OPTIONS", "limit=1g");
    for (Jvm.Result result : List.of(jvm.run(), jvm.run("leave"))) {
      assertThat(result.status()).isZero();
      assertThat(result.err())
          .containsOnlyOnce("\"slub4j.limt\" has no effect")
          .containsOnlyOnce("SLUB4J_OPTIONS has no effect")
          .containsOnlyOnce("\"PU\" is read as a cache's name")
          .containsOnlyOnce("matched no cache")
          .contains("\"ordr\" matched no cache");
    }
  }
}
