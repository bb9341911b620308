package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An application that has only the jar compiles against the FFM part of the API, and runs. */
class ForeignApplicationTest {
  private static final String JAR = Jvm.jar().toString();
  private static final String MAIN =
      """
      package app;

      import static java.lang.foreign.ValueLayout.JAVA_LONG;

      import io.github.slub4j.*;
      import java.lang.foreign.*;

      public final class Main {
        static final class Counter extends SlabRecord {
          static final RecordLayout LAYOUT = new RecordLayout();
          static final Field<Long> COUNT = LAYOUT.field("count", long.class);
          static final RecordType<Counter> TYPE = LAYOUT.build(Counter::new);

          long count() {
            return getLong(COUNT);
          }
        }

        private Main() {}

        public static void main(String[] args) {
          try (SlabAllocator heap = SlabAllocator.create();
              SlabCache<?> longs = heap.cache("long", SlabSegments.type(JAVA_LONG)).build();
              Handle<Counter> counter = heap.cache("counter", Counter.TYPE).build().allocate();
              Arena arena = SlabSegments.confinedArena(heap)) {
            MemorySegment one = SlabSegments.allocate(longs, arena);
            one.copyFrom(arena.allocateFrom(JAVA_LONG, 42));
            SlabSegments.view(counter).copyFrom(one);
            System.out.println(
                counter.get().count() + " " + heap.engine() + " " + heap.getClass().getModule().isNamed());
          }
        }
      }
      """;

  @Test
  void onTheClassPath(@TempDir Path folder) throws IOException {
    String classes = compile(folder, List.of("--class-path", JAR));
    assertThat(java("ALL-UNNAMED", "--class-path", classes, "app.Main"))
        .isEqualTo("42 NATIVE false");
  }

  @Test
  void onTheModulePath(@TempDir Path folder) throws IOException {
    Path module =
        Files.writeString(
            folder.resolve("module-info.java"), "module app { requires io.github.slub4j; }");
    String classes = compile(folder, List.of("--module-path", JAR, module.toString()));
    assertThat(java("io.github.slub4j", "--module-path", classes, "--module", "app/app.Main"))
        .isEqualTo("42 NATIVE true");
  }

  @Test
  void theJarIsAValidMultiReleaseJar() {
    tool("jar", List.of("--validate", "--file", JAR));
  }

  /** Returns the path to run with. */
  private static String compile(Path folder, List<String> options) throws IOException {
    String classes = folder.resolve("classes").toString();
    List<String> arguments = new ArrayList<>(List.of("--release", "22", "-Werror", "-d", classes));
    arguments.addAll(options);
    arguments.add(Files.writeString(folder.resolve("Main.java"), MAIN).toString());
    tool("javac", arguments);
    return classes + File.pathSeparator + JAR;
  }

  private static void tool(String name, List<String> arguments) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output, true);
    int status =
        ToolProvider.findFirst(name)
            .orElseThrow()
            .run(writer, writer, arguments.toArray(String[]::new));
    assertThat(status).as(output.toString()).isZero();
  }

  private static String java(String nativeAccess, String... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("--enable-native-access=" + nativeAccess);
    command.addAll(List.of(arguments));
    return Jvm.run(new ProcessBuilder(command)).quietly();
  }
}
