package io.github.slub4j.internal.loader;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.Jvm;
import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Application servers and shaded jars. */
@SuppressWarnings("NullAway.Init")
class ClassLoaderTest {
  @TempDir Path folder;

  @Test
  void twoLoadersAtOnceShareOneMapping() {
    assertThat(container().run("two", Jvm.jar().toString()).quietly()).isEqualTo("NATIVE NATIVE 1");
  }

  @Test
  void twoLoadersCanNameOneExplicitLibrary() throws IOException {
    Jvm jvm = container().option("-Dslub4j.library=" + LoaderTest.library(folder));
    assertThat(jvm.run("two", Jvm.jar().toString()).quietly()).startsWith("NATIVE NATIVE");
  }

  @Test
  void aHundredRedeploysPileUpNothing() {
    long[] growth =
        Arrays.stream(container().run("redeploy", Jvm.jar().toString()).quietly().split(" ", -1))
            .mapToLong(Long::parseLong)
            .toArray();
    assertThat(growth[0]).as("mappings of the library").isEqualTo(1);
    assertThat(growth[1]).as("class loaders still reachable").isLessThanOrEqualTo(2);
    assertThat(growth[2]).as("threads added").isLessThanOrEqualTo(2);
    assertThat(growth[3]).as("resident MiB added").isLessThan(24);
    assertThat(growth[4]).as("GiB of address space added").isLessThan(8);
  }

  @Test
  void aShadedJarWorksBesideThePlainOne() throws IOException {
    Path shaded = folder.resolve("shaded.jar");
    try (ZipFile plain = new ZipFile(Jvm.jar().toFile());
        ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(shaded))) {
      for (ZipEntry entry : plain.stream().toList()) {
        out.putNextEntry(new ZipEntry(relocate(entry.getName())));
        byte[] bytes = plain.getInputStream(entry).readAllBytes();
        out.write(
            entry.getName().endsWith(".class")
                ? relocate(new String(bytes, ISO_8859_1)).getBytes(ISO_8859_1)
                : bytes);
      }
    }
    assertThat(container().run("shaded", shaded.toString()).quietly()).isEqualTo("NATIVE NATIVE");
  }

  /** The new name is as long as the old, so class files stay well formed. */
  private static String relocate(String text) {
    return text.replace("io/github/slub4j", "my/shaded/slub4j")
        .replace("io.github.slub4j", "my.shaded.slub4j");
  }

  private static Jvm container() {
    return Jvm.of(Container.class)
        .option("-Dslub4j.engine=native", "-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch");
  }

  /** Deploys the library as an application server would. */
  public static final class Container {
    private static final String PACKAGE = "io.github.slub4j";

    private Container() {}

    public static void main(String[] arguments) throws Exception {
      URL[] jar = {Path.of(arguments[1]).toUri().toURL()};
      if (arguments[0].equals("redeploy")) {
        redeploy(jar);
        return;
      }
      try (URLClassLoader first = new URLClassLoader(jar, null);
          URLClassLoader second = new URLClassLoader(jar, null)) {
        if (arguments[0].equals("shaded")) {
          System.out.println(
              SlabAllocator.create().engine() + " " + use(first, "my.shaded.slub4j"));
        } else {
          use(first, PACKAGE);
          System.out.println(
              use(second, PACKAGE)
                  + " "
                  + use(first, PACKAGE)
                  + " "
                  + Probe.mappedLibraries().size());
        }
      }
    }

    private static void redeploy(URL[] jar) throws Exception {
      List<WeakReference<ClassLoader>> loaders = new ArrayList<>();
      long[] before = {};
      for (int i = 0; i < 100; i++) {
        try (URLClassLoader loader = new URLClassLoader(jar, null)) {
          use(loader, PACKAGE);
          loaders.add(new WeakReference<>(loader));
        }
        if (i % 4 == 3) {
          System.gc();
        }
        if (i == 19) {
          before = usage();
        }
      }
      long[] after = usage();
      System.out.printf(
          "%d %d %d %d %d%n",
          Probe.mappedLibraries().size(),
          loaders.stream().filter(loader -> !loader.refersTo(null)).count(),
          after[0] - before[0],
          (after[1] - before[1]) >> 10,
          (after[2] - before[2]) >> 20);
    }

    private static long[] usage() throws IOException {
      return new long[] {Probe.status("Threads"), Probe.status("VmRSS"), Probe.status("VmSize")};
    }

    /** Allocates, frees and closes, and returns the engine. */
    private static Object use(ClassLoader loader, String packageName) throws Exception {
      Class<?> type = loader.loadClass(packageName + ".SlabAllocator");
      try (AutoCloseable heap = (AutoCloseable) type.getMethod("create").invoke(null)) {
        Object block = type.getMethod("allocate", long.class).invoke(heap, 64L);
        type.getMethod("free", long.class).invoke(heap, block);
        return type.getMethod("engine").invoke(heap);
      }
    }
  }
}
