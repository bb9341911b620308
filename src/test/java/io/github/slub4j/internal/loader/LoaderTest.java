package io.github.slub4j.internal.loader;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.Jvm;
import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Where the library is looked for, and what is said when it is not found. */
@SuppressWarnings("NullAway.Init")
class LoaderTest {
  private static final boolean HAS_FFM = Runtime.version().feature() >= 22;
  private static final String NATIVE = HAS_FFM ? "NATIVE FFM" : "NATIVE JNI";
  private static final String FORCED = "-Dslub4j.engine=native";

  @TempDir Path folder;

  @Test
  void theOrderIsExplicitThenSystemThenJar() throws IOException {
    Path explicit = library(folder.resolve("my libs"));
    Path system = library(folder.resolve("system"));
    Jvm jvm = probe().option("-Djava.io.tmpdir=" + folder);
    assertThat(jvm.run("where").quietly()).startsWith(NATIVE).contains(folder + "/slub4j-");
    jvm.option("-Djava.library.path=" + system.getParent());
    assertThat(jvm.run("where").quietly()).endsWith(system.toString());
    jvm.option("-Dslub4j.library=" + explicit);
    assertThat(jvm.run("where").quietly()).endsWith(explicit.toString());
  }

  @Test
  void theFallbackLogsOneReason() {
    Jvm.Result result = probe().option("-Dslub4j.library=" + folder + "/missing.so").run();
    assertThat(result.out().strip()).isEqualTo("JAVA NONE");
    assertThat(result.err())
        .containsOnlyOnce("Java engine, since")
        .contains("slub4j.library", "missing.so");
    assertThat(probe().option("-Dslub4j.engine=Java").run().quietly()).isEqualTo("JAVA NONE");
  }

  @Test
  void aPlatformWithoutALibraryIsNamed() {
    Jvm.Result result = probe().option(FORCED, "-Dos.arch=riscv64").run();
    assertThat(result.err())
        .contains("UnsupportedOperationException", "no library for linux-riscv64-");
  }

  @Test
  void aLibraryOfAnotherVersionIsRefused() throws IOException {
    Path version = folder.resolve("io/github/slub4j/internal/loader/version.txt");
    Files.createDirectories(version.getParent());
    Files.writeString(version, "9.9.9");
    assertThat(
            probe()
                .option(FORCED, "-Dslub4j.library=" + library(folder))
                .classPathFirst(folder)
                .run()
                .err())
        .contains("version " + System.getProperty("test.version"), "the jar 9.9.9");
  }

  @Test
  void aSystemLibraryOfTheSameVersionFromOtherSourcesIsPassedOver() throws IOException {
    Path system = library(folder);
    String version = System.getProperty("test.version");
    String other = version + "+000000000000";
    Files.writeString(
        system,
        Files.readString(system, ISO_8859_1).replaceAll(version + "\\+[0-9a-f]{12}", other),
        ISO_8859_1);
    Jvm.Result result = probe().option("-Djava.library.path=" + folder).run();
    assertThat(result.out().strip()).isEqualTo(NATIVE);
    assertThat(result.err()).contains("passes over", "version " + other);
  }

  @Test
  void aTildeInAPathIsTheHomeFolder() throws IOException {
    Path inHome = Files.createDirectory(folder.resolve("x"));
    assertThat(
            probe().option("-Duser.home=" + folder, "-Dslub4j.tmpdir='~/x'").run("where").quietly())
        .contains(inHome + "/slub4j-");
  }

  @Test
  void aBindingCanBeForcedAndTheJniCallsAreClean() {
    assertThat(probe().option("-Dslub4j.binding= JNI", "-Xcheck:jni").run().quietly())
        .isEqualTo("NATIVE JNI");
    Jvm.Result ffm = probe().option(FORCED, "-Dslub4j.binding=ffm").run();
    assertThat(ffm.out()).contains(NATIVE);
    assertThat(ffm.err().contains("needs JDK 22")).isEqualTo(!HAS_FFM);
    assertThat(probe().option("-Dslub4j.binding=jna").run().err())
        .contains("must be auto, ffm or jni");
  }

  @Test
  void theEnvironmentOverridesThePropertyWhichOverridesTheBuilder() {
    for (String engine : List.of("native", "java")) {
      Jvm jvm =
          Jvm.of(PrintLimit.class).option("-Dslub4j.engine=" + engine, "-Dslub4j.options=limit=2m");
      assertThat(jvm.run().quietly()).isEqualTo("2");
      assertThat(jvm.env("SLUB_OPTIONS", "limit=3m").run().quietly()).isEqualTo("3");
    }
  }

  @Test
  void worksInSilenceWithoutUnsafe() {
    assumeTrue(Runtime.version().feature() >= 23, "The flag came with JDK 23.");
    assertThat(probe().option("--sun-misc-unsafe-memory-access=deny").run().quietly())
        .isEqualTo(NATIVE);
  }

  @Test
  void deniedNativeAccessNamesTheFlag() {
    assumeTrue(Runtime.version().feature() >= 24, "The flag came with JDK 24.");
    Jvm.Result result = probe().withoutNativeAccess().option("--illegal-native-access=deny").run();
    assertThat(result.out().strip()).isEqualTo("JAVA NONE");
    assertThat(result.err()).contains("--enable-native-access=ALL-UNNAMED");
  }

  @Test
  void aNoexecFolderIsPassedOverOrExplained() throws IOException {
    String noexec = Files.createDirectory(folder.resolve("noexec")).toString();
    String mount = "mount -t tmpfs -o noexec none \"$0\" && exec \"$@\"";
    Jvm.Result trial =
        Jvm.run(new ProcessBuilder("unshare", "-rm", "sh", "-c", mount, noexec, "true"));
    assumeTrue(trial.status() == 0, "Cannot mount in a private namespace: " + trial.err());
    Jvm jvm =
        probe()
            .under("unshare", "-rm", "sh", "-c", mount, noexec)
            .env("XDG_RUNTIME_DIR", "")
            .option(FORCED, "-Djava.io.tmpdir=" + noexec, "-Duser.home=" + folder);
    assertThat(jvm.run("where").quietly()).contains(folder + "/.cache/slub4j-");
    assertThat(jvm.option("-Dslub4j.tmpdir=" + noexec).run().err())
        .contains(noexec, "not mounted noexec", "-Dslub4j.tmpdir");
  }

  @Test
  void jvmsThatStartTogetherAndAreKilledLeaveOneFile() throws IOException, InterruptedException {
    List<Process> processes = new ArrayList<>();
    try {
      for (int i = 0; i < 6; i++) {
        processes.add(
            probe()
                .option("-Dslub4j.tmpdir=" + folder)
                .command("wait")
                .redirectErrorStream(true)
                .start());
      }
      for (Process process : processes) {
        assertThat(process.inputReader(UTF_8).readLine()).isEqualTo(NATIVE);
      }
    } finally {
      for (Process process : processes) {
        process.destroyForcibly().waitFor();
      }
    }
    try (Stream<Path> files = Files.walk(folder)) {
      assertThat(files.filter(Files::isRegularFile)).hasSize(1);
    }
  }

  private static Jvm probe() {
    return Jvm.of(Probe.class);
  }

  /** Copies the jar's library into a folder. */
  static Path library(Path folder) throws IOException {
    Path file = Files.createDirectories(folder).resolve("libslub_jni.so");
    String resource = "/META-INF/native/slub4j/" + Platform.name() + "/libslub_jni.so";
    try (InputStream in = Loader.class.getResourceAsStream(resource)) {
      Files.copy(in, file);
    }
    return file;
  }

  /** Prints in MiB the limit of a heap built with 1. */
  public static final class PrintLimit {
    private PrintLimit() {}

    public static void main(String[] arguments) {
      System.out.println(SlabAllocator.builder().limit(1 << 20).build().limit() >> 20);
    }
  }
}
