package io.github.slub4j.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

/** Keeps the manual true: its code compiles, and its links lead somewhere. */
class ManualTest {
  private static final Path README = Path.of("README.md");
  private static final Pattern LOCAL_LINK = Pattern.compile("]\\(([\\w./-]+)(#[^)]*)?\\)");

  @TempDir Path scratch;

  private static List<Path> pages() throws IOException {
    try (Stream<Path> top = Files.list(Path.of(""));
        Stream<Path> docs = Files.walk(Path.of("docs"))) {
      return Stream.concat(top, docs).filter(p -> p.toString().endsWith(".md")).sorted().toList();
    }
  }

  @TestFactory
  List<DynamicTest> snippetsCompile() throws IOException {
    List<DynamicTest> tests = new ArrayList<>();
    for (Path page : pages()) {
      tests.addAll(testsOf(page, Files.readAllLines(page)));
    }
    assertThat(tests).isNotEmpty();
    return tests;
  }

  @Test
  void linksLeadToFiles() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path page : pages()) {
      Matcher link = LOCAL_LINK.matcher(Files.readString(page));
      while (link.find()) {
        if (!Files.exists(page.resolveSibling(link.group(1)))) {
          broken.add(page + " -> " + link.group(1));
        }
      }
    }
    assertThat(broken).isEmpty();
  }

  @Test
  void brokenSnippetsFail() throws IOException {
    String page =
        """
        ```java
        heap.noSuchMethod();
        ```
        ```c
        slub_no_such_function(heap);
        ```
        <!-- run -->
        ```java
        heap.allocate(-1);
        ```
        """;
    List<DynamicTest> tests = testsOf(Path.of("broken.md"), page.lines().toList());
    assertThatThrownBy(tests.get(0).getExecutable()::execute)
        .hasMessageContainingAll("line 2", "noSuchMethod");
    assertThatThrownBy(tests.get(1).getExecutable()::execute)
        .hasMessageContaining("slub_no_such_function");
    assertThatThrownBy(tests.get(2).getExecutable()::execute)
        .hasMessageContaining("IllegalArgumentException");
  }

  private List<DynamicTest> testsOf(Path page, List<String> lines) throws IOException {
    Path folder = Files.createTempDirectory(scratch, "page");
    JavaPage java = new JavaPage(folder);
    CPage c = new CPage(folder);
    List<DynamicTest> tests = new ArrayList<>();
    for (Snippet found : Snippet.parse(lines)) {
      // The README's first example always runs.
      Snippet snippet = page.equals(README) && tests.isEmpty() ? found.running() : found;
      String name = page + ":" + snippet.line();
      if (snippet.language().equals("java")) {
        tests.add(dynamicTest(name, () -> named(name, () -> check(java, folder, snippet))));
      } else if (snippet.language().equals("c")) {
        tests.add(dynamicTest(name, () -> named(name, () -> check(c, folder, snippet))));
      }
    }
    return tests;
  }

  /** Surefire does not print the names of dynamic tests. */
  private static void named(String name, Executable test) throws Throwable {
    try {
      test.execute();
    } catch (AssertionError e) {
      throw new AssertionError(name + ": " + e.getMessage(), e);
    }
  }

  private static void check(JavaPage page, Path folder, Snippet snippet) throws Exception {
    assumeTrue(Runtime.version().feature() >= snippet.jdk(), "needs JDK " + snippet.jdk());
    String main = page.compile(snippet);
    if (snippet.run()) {
      assertSucceeded(Commands.java(folder, main));
    }
  }

  private static void check(CPage page, Path folder, Snippet snippet) throws Exception {
    Path program = page.compile(snippet);
    if (snippet.run()) {
      assertSucceeded(Commands.run(folder, List.of(program.toString())));
    }
  }

  private static void assertSucceeded(Commands.Result result) {
    assertThat(result.status()).as(result.output()).isZero();
  }
}
