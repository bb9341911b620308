package io.github.slub4j.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.github.slub4j.AnyJdk;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** The harness's own parts, and the Java engine against the model on fixed seeds. */
@AnyJdk
class HarnessTest {
  @Test
  void theJavaEngineKeepsEveryPromiseOnSeededScripts() {
    for (long seed = 0; seed < 200; seed++) {
      Script script = Script.ofSeed(seed);
      if (fails(script)) {
        Script shrunk = Shrinker.shrink(script, HarnessTest::fails);
        throw new AssertionError(
            Trial.JAVA_MODEL.run(shrunk, null)
                + "\nSave this for scripts/fuzz --replay:\n"
                + shrunk);
      }
    }
  }

  @Test
  void eachCallForMemoryMayFail() {
    for (int after = 0; after < 8; after++) {
      for (int calls : new int[] {1, 32}) {
        Script script =
            parse(
                """
                slub4j-script 1
                heap simulated-cpus=2 nodes=1 sheaves=1
                fail-os after=%d calls=%d
                create size=600 kind=5
                take count=100 way=1
                alloc size=1500000 count=2 way=1
                realloc index=101 size=2000000
                move cpu=1
                take count=100
                free count=1024
                trim
                alloc size=1500000 count=2
                alloc size=100 count=10
                """
                    .formatted(after, calls));
        assertThat(Trial.JAVA_MODEL.run(script, null)).isNull();
      }
    }
  }

  @Test
  void aScriptSurvivesBeingSavedByAnyEditor() {
    String text = Script.ofSeed(1).toString();
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE")) {
      for (String saved : List.of(text, "\uFEFF" + text.replace("\n", " \r\n"))) {
        assertThat(ScriptFile.parse("f", saved.getBytes(Charset.forName(charset))))
            .hasToString(text);
      }
    }
    assertThat(parse("\n# a note\nslub4j-script 1\n  Heap\tnodes = 2 # why\noptions a\\x0a\\x5c"))
        .hasToString("slub4j-script 3\noptions a\\x0a\\x5c\nheap nodes=2\n");
  }

  @Test
  void aBadScriptNamesTheLineAndTheCause() {
    Map.of(
            "", "f has no operation",
            "heap", "f:1: this is not a script",
            "slub4j-script 4\nheap", "f:1: this release reads only",
            "slub4j-script 1\ntrim", "f:2: there is no heap yet",
            "slub4j-script 1\nheap\ntrin",
                "f:3: there is no operation \"trin\". Choose from [heap,",
            "slub4j-script 1\nheap node=1", "f:2: there is no argument \"node\"",
            "slub4j-script 1\nheap nodes=4", "f:2: nodes takes a whole number from 0 to 3",
            "slub4j-script 1\nheap nodes=1 nodes=2", "f:2: nodes is given twice",
            "slub4j-script 1\nheap\nalloc align=24", "f:3: align takes a power of two")
        .forEach(
            (text, complaint) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> parse(text))
                    .withMessageStartingWith(complaint));
  }

  @Test
  void aFailureShrinksToItsCause() {
    Pattern cause = Pattern.compile("(?s)alloc size=[0-9]{4}.*\nfree");
    Script shrunk = Shrinker.shrink(Script.ofSeed(1), s -> cause.matcher(s.toString()).find());
    assertThat(shrunk.toString()).matches("slub4j-script 3\nheap\nalloc size=1[0-9]{3}\nfree\n");
  }

  private static boolean fails(Script script) {
    return Trial.JAVA_MODEL.run(script, null) != null;
  }

  private static Script parse(String text) {
    return ScriptFile.parse("f", text.getBytes(StandardCharsets.UTF_8));
  }
}
