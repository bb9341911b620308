package io.github.slub4j;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs a main class in a JVM of its own, on the JDK that runs the tests. */
public final class Jvm {
  /** How a process ended. */
  public record Result(int status, String out, String err) {
    /** Asserts success with nothing on standard error, and returns standard output. */
    public String quietly() {
      assertThat(err).isEmpty();
      assertThat(status).as(out).isZero();
      return out.strip();
    }
  }

  private final String main;
  private final List<String> wrapper = new ArrayList<>();
  private final List<String> options =
      new ArrayList<>(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"));
  private final Map<String, String> environment = new HashMap<>();
  private String classPath = System.getProperty("java.class.path");
  private boolean nativeAccess = true;

  private Jvm(String main) {
    this.main = main;
  }

  public static Jvm of(Class<?> main) {
    return new Jvm(main.getName());
  }

  /** The packaged jar under test. */
  public static Path jar() {
    return Path.of(System.getProperty("test.jar"));
  }

  public Jvm option(String... added) {
    options.addAll(List.of(added));
    return this;
  }

  public Jvm env(String name, String value) {
    environment.put(name, value);
    return this;
  }

  public Jvm classPathFirst(Path entry) {
    classPath = entry + File.pathSeparator + classPath;
    return this;
  }

  /** Drops the entries whose file names start so. */
  public Jvm classPathWithout(String prefix) {
    classPath =
        Stream.of(classPath.split(File.pathSeparator, -1))
            .filter(entry -> !new File(entry).getName().startsWith(prefix))
            .collect(Collectors.joining(File.pathSeparator));
    return this;
  }

  public Jvm withoutNativeAccess() {
    nativeAccess = false;
    return this;
  }

  /** Puts a command in front of the JVM's. */
  public Jvm under(String... command) {
    wrapper.addAll(List.of(command));
    return this;
  }

  public ProcessBuilder command(String... arguments) {
    List<String> command = new ArrayList<>(wrapper);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    if (nativeAccess) {
      command.add("--enable-native-access=ALL-UNNAMED");
    }
    command.addAll(options);
    command.addAll(List.of("-cp", classPath, main));
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder
        .environment()
        .keySet()
        .removeAll(Set.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "SLUB_OPTIONS"));
    builder.environment().putAll(environment);
    return builder;
  }

  public Result run(String... arguments) {
    return run(command(arguments));
  }

  /** Runs any command to its end. One that cannot start has the status 127. */
  public static Result run(ProcessBuilder command) {
    try {
      Path out = Files.createTempFile("slub4j-test", ".out");
      Path err = Files.createTempFile("slub4j-test", ".err");
      try {
        return await(command.redirectOutput(out.toFile()).redirectError(err.toFile()), out, err);
      } finally {
        Files.delete(out);
        Files.delete(err);
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static Result await(ProcessBuilder command, Path out, Path err)
      throws IOException, InterruptedException {
    Process process;
    try {
      process = command.start();
    } catch (IOException e) {
      return new Result(127, "", e.toString());
    }
    try {
      assertThat(process.waitFor(Patience.SECONDS, TimeUnit.SECONDS))
          .as("%s ends", command.command())
          .isTrue();
    } finally {
      process.destroyForcibly();
    }
    return new Result(
        process.exitValue(),
        new String(Files.readAllBytes(out), UTF_8),
        new String(Files.readAllBytes(err), UTF_8));
  }
}
