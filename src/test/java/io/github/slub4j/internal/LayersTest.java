package io.github.slub4j.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.AnyJdk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Checks from the sources that the internal packages stay small, and import only downwards. */
@AnyJdk
class LayersTest {
  private static final String INTERNAL = "io.github.slub4j.internal";
  private static final int MOST_FILES = 20;

  /** Lowest first, with no exceptions. The last is the package {@code internal} itself. */
  private static final List<String> LAYERS =
      Stream.of(
              ".report",
              ".settings",
              ".memory",
              ".engine",
              ".profile",
              ".store",
              ".map",
              ".jfr",
              ".binding",
              ".loader",
              ".pure",
              ".pure.base",
              ".pure.os",
              ".pure.options",
              ".pure.page",
              ".pure.slab",
              ".pure.debug",
              ".pure.cache",
              ".pure.heap",
              ".pure.check",
              ".pure.stats",
              ".pure.reclaim",
              ".pure.lifecycle",
              ".pure.alloc",
              ".pure.api",
              ".supply",
              ".access",
              "")
          .map(INTERNAL::concat)
          .toList();

  /** The package of a class that is imported, or named in full. */
  private static final Pattern USE =
      Pattern.compile("(" + Pattern.quote(INTERNAL) + "[.a-z0-9]*)\\.[A-Z*]");

  private record Source(Path file, String packageName) {}

  @Test
  void everyPackageIsALayer() throws IOException {
    assertThat(sources().stream().map(Source::packageName).distinct())
        .containsExactlyInAnyOrderElementsOf(LAYERS);
  }

  @Test
  void importsPointDownwards() throws IOException {
    List<String> upward = new ArrayList<>();
    for (Source source : sources()) {
      Matcher use = USE.matcher(Files.readString(source.file()));
      while (use.find()) {
        if (LAYERS.indexOf(use.group(1)) > LAYERS.indexOf(source.packageName())) {
          upward.add(source.file() + " uses " + use.group(1));
        }
      }
    }
    assertThat(upward).isEmpty();
  }

  @Test
  void noPackageHasOverTwentyFiles() throws IOException {
    Map<String, Long> counts =
        sources().stream()
            .collect(Collectors.groupingBy(Source::packageName, Collectors.counting()));
    counts.forEach((name, files) -> assertThat(files).as(name).isLessThanOrEqualTo(MOST_FILES));
  }

  private static List<Source> sources() throws IOException {
    List<Source> sources = new ArrayList<>();
    for (Path root : List.of(Path.of("src/main/java"), Path.of("src/main/java22"))) {
      try (Stream<Path> files = Files.walk(root.resolve(INTERNAL.replace('.', '/')))) {
        for (Path file : files.filter(each -> each.toString().endsWith(".java")).toList()) {
          sources.add(
              new Source(file, root.relativize(file.getParent()).toString().replace('/', '.')));
        }
      }
    }
    return sources;
  }
}
