package io.github.slub4j.docs;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * Compiles the Java snippets of one page, in order. Each becomes a class that extends the last one
 * with members, and so may use what the page has declared.
 */
final class JavaPage {
  private static final Pattern IMPORT = Pattern.compile("\\bimport (static )?[\\w.*]+;");
  private static final Pattern PROGRAM =
      Pattern.compile("(?s)\\bclass (\\w+)(?=.*static void main\\()");
  private static final String USUAL_IMPORTS =
      Stream.of(
              "io.github.slub4j",
              "java.io",
              "java.nio",
              "java.nio.channels",
              "java.nio.file",
              "java.time",
              "java.util")
          .map(name -> "import " + name + ".*;")
          .collect(joining(" "));

  private final Path folder;
  private final List<String> imports = new ArrayList<>(List.of(USUAL_IMPORTS));
  private String parent = "Object";

  JavaPage(Path folder) {
    this.folder = folder;
  }

  /** Compiles a snippet, and returns the name of the class that runs it. */
  String compile(Snippet snippet) throws IOException {
    IMPORT
        .matcher(snippet.given() + snippet.code())
        .results()
        .map(MatchResult::group)
        .forEach(imports::add);
    String name = "Line" + snippet.line();
    String code = IMPORT.matcher(snippet.code()).replaceAll("");
    // All that we add before the code is on one line, so that errors have the page's line numbers.
    String head =
        "%s class Given%s extends %s { %s } public class %s extends Given%s {"
            .formatted(String.join(" ", imports), name, parent, given(snippet), name, name);
    String gap = "\n".repeat(snippet.line());

    String asMembers = head + gap + code + "}";
    String asStatements = statements(head, name, gap + code);
    boolean mustBeStatements = snippet.run() && !code.contains("static void main(");
    // A variable parses both ways: as a field it serves later snippets, but may not throw.
    if (!mustBeStatements && errors(name, asMembers, false).isEmpty()) {
      String errors = errors(name, asMembers, true);
      if (errors.isEmpty() || !errors(name, asStatements, false).isEmpty()) {
        assertThat(errors).isEmpty();
        parent = name;
        Matcher program = PROGRAM.matcher(code);
        return program.find() ? name + "$" + program.group(1) : name;
      }
    }
    assertThat(errors(name, asStatements, true)).isEmpty();
    return name;
  }

  private static String given(Snippet snippet) {
    String given = IMPORT.matcher(snippet.given()).replaceAll("").replace('\n', ' ');
    return given.matches(".*\\bheap\\b *[;=].*") ? given : "SlabAllocator heap; " + given;
  }

  private static String statements(String head, String name, String code) {
    String main =
        " public static void main(String[] args) throws Throwable {"
            + " var it = new %s(); it.heap = SlabAllocator.create(); it.snippet(); }"
                .formatted(name);
    return head + main + " private void snippet() throws Throwable {" + code + "}}";
  }

  private String errors(String name, String source, boolean generate) throws IOException {
    JavaFileObject file =
        new SimpleJavaFileObject(
            URI.create("snippet:///" + name + ".java"), JavaFileObject.Kind.SOURCE) {
          @Override
          public CharSequence getCharContent(boolean ignoreEncodingErrors) {
            return source;
          }
        };
    String classPath = System.getProperty("java.class.path") + ":" + folder;
    List<String> options = List.of("-proc:none", "-cp", classPath, "-d", folder.toString());
    DiagnosticCollector<JavaFileObject> found = new DiagnosticCollector<>();
    JavacTask task =
        (JavacTask)
            ToolProvider.getSystemJavaCompiler()
                .getTask(null, null, found, options, null, List.of(file));
    if (generate) {
      task.generate();
    } else {
      task.parse();
    }
    return found.getDiagnostics().stream()
        .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
        .map(error -> "line " + error.getLineNumber() + ": " + error.getMessage(null))
        .collect(joining("\n"));
  }
}
