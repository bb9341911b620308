package io.github.slub4j.internal.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.Jvm;
import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the library asks of the machine that it lands on. */
@SuppressWarnings("NullAway.Init")
class PortabilityTest {
  private static final String GLIBC =
      "7f00-7f10 r-xp 00026000 fe:01 12 /usr/lib/x86_64-linux-gnu/libc.so.6\n";

  @TempDir Path folder;

  @Test
  void theCLibraryOfTheProcessDecides() {
    assertThat(Platform.libc(GLIBC)).isEqualTo("gnu");
    assertThat(Platform.libc("7f00-7f10 r-xp 00014000 00:2f 34 /lib/ld-musl-x86_64.so.1\n"))
        .isEqualTo("musl");
    assertThat(Platform.libc(GLIBC + "7f20-7f30 r--s 00000000 fe:01 56 /lib/ld-musl-x86_64.so.1\n"))
        .as("musl mapped as data")
        .isEqualTo("gnu");
    assertThat(
            Platform.libc(GLIBC + "7f20-7f30 r-xp 00000000 fe:01 78 /opt/ld-musl-tools/libz.so\n"))
        .isEqualTo("gnu");
  }

  @Test
  void theGlibcBuildNeedsNothingNewerThan217() throws IOException {
    assumeTrue(Platform.name().endsWith("gnu"), "This is a musl build.");
    assertThat(readelf("--version-info"))
        .contains("GLIBC_2.")
        .doesNotContainPattern("GLIBC_(2\\.(1[89]|[2-9]\\d)|ABI)");
  }

  @Test
  void theLibraryUsesNoThreadLocalStorageAndIsNeverUnloaded() throws IOException {
    assertThat(readelf("--program-headers")).contains("LOAD").doesNotContain(" TLS ");
    assertThat(readelf("--dynamic")).contains("NODELETE").doesNotContain("STATIC_TLS");
  }

  @Test
  void heapsComeAndGoUnderAModestAddressSpaceLimit() {
    Jvm jvm =
        Jvm.of(ManyHeaps.class)
            .under("sh", "-c", "ulimit -v 1500000 && exec \"$@\"", "sh")
            .env("MALLOC_ARENA_MAX", "1")
            .option(
                "-Xmx128m",
                "-Xms128m",
                "-XX:CompressedClassSpaceSize=32m",
                "-XX:ReservedCodeCacheSize=32m",
                "-Dslub4j.options=leaks=off",
                "-Dslub4j.engine=native");
    assertThat(jvm.run().quietly()).isEqualTo("100");
  }

  @Test
  void anUnusedHeapHoldsAtMostAMebibyte() {
    assertThat(Long.parseLong(Jvm.of(UnusedHeaps.class).run().quietly())).isLessThanOrEqualTo(1024);
  }

  private String readelf(String option) throws IOException {
    Path library = LoaderTest.library(folder.resolve(option));
    Jvm.Result result =
        Jvm.run(new ProcessBuilder("readelf", "--wide", option, library.toString()));
    assumeTrue(result.status() != 127, "readelf is not installed.");
    return result.quietly();
  }

  /** Opens and closes far more heaps than the address space holds at once. */
  public static final class ManyHeaps {
    private ManyHeaps() {}

    public static void main(String[] arguments) {
      int done = 0;
      for (; done < 100; done++) {
        try (SlabAllocator heap = SlabAllocator.create()) {
          for (int i = 0; i < 20; i++) {
            heap.memory().putLong(heap.allocate(5 << 20), i);
          }
        }
      }
      System.out.println(done);
    }
  }

  /** Prints the resident KiB that each further unused heap adds, by the kernel's count. */
  public static final class UnusedHeaps {
    private static final int HEAPS = 50;

    private UnusedHeaps() {}

    public static void main(String[] arguments) throws IOException {
      List<SlabAllocator> heaps = new ArrayList<>(List.of(SlabAllocator.create()));
      long before = Probe.status("VmRSS");
      for (int i = 0; i < HEAPS; i++) {
        heaps.add(SlabAllocator.create());
      }
      System.out.println((Probe.status("VmRSS") - before) / HEAPS);
      heaps.forEach(SlabAllocator::close);
    }
  }
}
