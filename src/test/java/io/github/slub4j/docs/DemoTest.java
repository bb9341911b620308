package io.github.slub4j.docs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the example behind scripts/demo, from its source as the script does. */
class DemoTest {
  private static final String DEMO = Path.of("examples/LineStore.java").toAbsolutePath().toString();

  @TempDir Path folder;

  @Test
  void storesAnyBytesAsLines() throws Exception {
    Path tree = Files.createDirectories(folder.resolve("a tree/below")).getParent();
    Files.writeString(tree.resolve("empty"), "");
    Files.writeString(tree.resolve("blank lines"), "\n\n\n");
    Files.writeString(tree.resolve("latin-1"), "caf\u00e9\r\nno end\0", ISO_8859_1);
    Files.writeString(tree.resolve("utf-16"), "a\nb\n", UTF_16);
    Files.writeString(tree.resolve("below/long"), "a\n" + "x".repeat(5_000_000) + "\nb");
    Files.writeString(tree.resolve("below/many"), "1234567\n".repeat(16_384));
    Files.createSymbolicLink(tree.resolve("below/loop"), tree);
    Files.createSymbolicLink(tree.resolve("dangling"), folder.resolve("nowhere"));

    Commands.Result result = Commands.java(folder, DEMO, "a tree");

    assertThat(result.status()).as(result.output()).isZero();
    assertThat(result.output())
        .contains("Read 16,394 lines, 5,131,102 bytes, from 6 files", "Verified 16,394 lines")
        .contains("slabinfo - version: 2.1", "size-16", "allocateDirect")
        .containsPattern("binding (JNI|FFM), CPU mode (RSEQ|LOCKED)");
  }

  @Test
  void namesAMissingPath() throws Exception {
    Commands.Result result = Commands.java(folder, DEMO, ".", "no such file");

    assertThat(result)
        .isEqualTo(new Commands.Result(1, "LineStore: no such file: no such file or folder\n"));
  }
}
