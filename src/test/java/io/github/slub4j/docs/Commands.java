package io.github.slub4j.docs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.github.slub4j.Patience;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs the programs that a reader of the manual would run. */
final class Commands {
  record Result(int status, String output) {}

  private Commands() {}

  static Result run(Path folder, List<String> command) throws IOException, InterruptedException {
    Path log = Files.createTempFile("slub4j-output", ".txt");
    Process process =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      if (!process.waitFor(Patience.SECONDS, TimeUnit.SECONDS)) {
        throw new AssertionError("It hangs: " + command);
      }
      return new Result(process.exitValue(), new String(Files.readAllBytes(log), UTF_8));
    } finally {
      process.destroyForcibly();
      Files.delete(log);
    }
  }

  /** Runs a JVM in {@code folder}, on the tests' class path and that folder. */
  static Result java(Path folder, String... arguments) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path") + ":."));
    command.addAll(List.of(arguments));
    return run(folder, command);
  }
}
