package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The jar with and without its optional dependencies, down to a JVM of java.base alone. */
@SuppressWarnings("NullAway.Init")
class OptionalModulesTest {
  private static final String MODULE = "io.github.slub4j";
  private static final String PROGRAM =
      """
      package app;

      import io.github.slub4j.*;

      public class Main {
        public static void main(String[] arguments) {
          for (Engine engine : Engine.values()) {
            try (SlabAllocator heap = SlabAllocator.builder().engine(engine).limit(8 << 20).build()) {
              long block = heap.allocate(64);
              heap.free(block);
              try {
                heap.free(block);
              } catch (HeapCorruptionException e) {
                heap.trim();
                System.out.println(heap.tryAllocate(9 << 20) + HeapReport.html(heap).substring(0, 9));
              }
              if (arguments.length > 0) {
                Bean.show(heap);
              }
            }
          }
        }
      }

      class Bean {
        static void show(SlabAllocator heap) {
          try (var bean = io.github.slub4j.jmx.HeapBean.register(heap, "app")) {
            var server = java.lang.management.ManagementFactory.getPlatformMBeanServer();
            var caches = (Object[]) server.getAttribute(bean.objectName(), "Caches");
            System.out.println(caches.length + " cache");
          } catch (Exception e) {
            throw new AssertionError(e);
          }
        }
      }
      """;

  private static final String ADAPTERS =
      """
      package full;

      import io.github.slub4j.SlabAllocator;

      public class Main {
        public static void main(String[] arguments) throws Exception {
          SlabAllocator heap = SlabAllocator.create();
          var registry = new io.micrometer.core.instrument.simple.SimpleMeterRegistry();
          new io.github.slub4j.micrometer.HeapMetrics(heap, "full").bindTo(registry);
          var netty = new io.github.slub4j.netty.SlabByteBufAllocator(heap);
          var loop = new io.netty.util.concurrent.DefaultEventExecutor();
          loop.submit(() -> netty.buffer(1 << 20).release() && netty.buffer().release()).get();
          var arrow = new io.github.slub4j.arrow.SlabAllocationManagerFactory(heap);
          arrow.newRootAllocator().buffer(4 << 20).setLong(0, 1);
          double live = registry.get("slub4j.memory.held").tag("state", "live").gauge().value();
          System.out.println((int) live >> 20);
          System.exit(0);
        }
      }
      """;

  @TempDir static Path folder;

  @BeforeAll
  static void compileAgainstTheJarAlone() throws IOException {
    String descriptor =
        "module app { requires io.github.slub4j; requires static java.management; }";
    run(
        "javac",
        "-J-XX:TieredStopAtLevel=1",
        "--module-path=" + Jvm.jar(),
        "-d",
        folder.resolve("app").toString(),
        Files.writeString(folder.resolve("module-info.java"), descriptor).toString(),
        Files.writeString(folder.resolve("Main.java"), PROGRAM).toString());
  }

  @Test
  void javaBaseIsEnoughOnTheClassPath() {
    assertThat(java("ALL-UNNAMED", "--limit-modules=java.base", "-cp", path(), "app.Main").lines())
        .containsExactly("0<!DOCTYPE", "0<!DOCTYPE");
  }

  @Test
  void javaBaseIsEnoughOnTheModulePath() {
    assertThat(java(MODULE, "--limit-modules=app", "-p", path(), "-m", "app/app.Main").lines())
        .containsExactly("0<!DOCTYPE", "0<!DOCTYPE");
  }

  /** Loading either would cost a starting JVM more than all the rest of a first heap. */
  @Test
  void monitoringIsNotLoadedUnasked() {
    assertThat(java("ALL-UNNAMED", "-Xlog:class+load", "-cp", path(), "app.Main"))
        .contains("io.github.slub4j.internal.jfr.Flight ")
        .doesNotContainPattern(
            "jdk\\.jfr\\.(Event|internal\\.MetadataRepository) |javax\\.management");
  }

  @Test
  void jfrAndJmxReachIntoTheModule() throws IOException {
    Path file = folder.resolve("app.jfr");
    String record = "-XX:StartFlightRecording=filename=" + file;
    assertThat(java(MODULE, record, "-p", path(), "-m", "app/app.Main", "jmx")).contains("1 cache");
    assertThat(RecordingFile.readAllEvents(file))
        .extracting(event -> event.getEventType().getName())
        .contains("slub4j.Refusal", "slub4j.Trim", "slub4j.Corruption");
  }

  @Test
  void theAdaptersWorkOnTheModulePath(@TempDir Path sources) throws IOException {
    String libraries =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(
                jar ->
                    jar.matches(".*/(netty-(buffer|common)|arrow-memory|slf4j|micrometer)-[^/]*"))
            .collect(Collectors.joining(File.pathSeparator, Jvm.jar() + File.pathSeparator, ""));
    String descriptor =
        """
        module full {
          requires io.github.slub4j;
          requires io.netty.buffer;
          requires io.netty.common;
          requires micrometer.core;
          requires org.apache.arrow.memory.core;
          requires org.apache.arrow.memory.unsafe;
        }
        """;
    Path classes = folder.resolve("full");
    Jvm.Result compiled =
        start(
            "javac",
            "-J-XX:TieredStopAtLevel=1",
            "--module-path=" + libraries,
            "-d",
            classes.toString(),
            Files.writeString(sources.resolve("module-info.java"), descriptor).toString(),
            Files.writeString(sources.resolve("Main.java"), ADAPTERS).toString());
    assertThat(compiled.status()).as(compiled.err()).isZero();
    Jvm.Result result =
        start(
            "java",
            "--add-opens=java.base/java.nio=org.apache.arrow.memory.core",
            "--module-path=" + libraries + File.pathSeparator + classes,
            "--module=full/full.Main");
    assertThat(result.out()).as(result.err()).isEqualToIgnoringNewLines("4");
  }

  private static String path() {
    return Jvm.jar() + File.pathSeparator + folder.resolve("app");
  }

  private static String java(String nativeAccess, String... arguments) {
    List<String> all = new ArrayList<>(List.of("--enable-native-access=" + nativeAccess));
    all.addAll(List.of(arguments));
    return run("java", all.toArray(String[]::new));
  }

  private static String run(String tool, String... arguments) {
    return start(tool, arguments).quietly();
  }

  private static Jvm.Result start(String tool, String... arguments) {
    Path program = Path.of(System.getProperty("java.home"), "bin", tool);
    ProcessBuilder process = new ProcessBuilder(program.toString());
    process.command().addAll(List.of(arguments));
    process.environment().keySet().removeAll(List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS"));
    return Jvm.run(process);
  }
}
