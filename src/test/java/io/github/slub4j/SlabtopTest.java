package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The real slabtop reads the table, mounted over the kernel's in a namespace of its own. */
@AnyJdk
class SlabtopTest extends HeapContract {
  private static final List<String> NAMES =
      List.of(
          "order",
          "a name with gaps",
          " ",
          "#comment",
          "two\nlines 1 2 3 4 5",
          "tab\tand\rreturn",
          "\u001b[2Jescape",
          "%s%n",
          "größe 🙂",
          "slabinfo - version: 1.1",
          "x".repeat(127),
          "y".repeat(128),
          "z".repeat(255),
          "\n".repeat(255),
          "🙂".repeat(63));

  @TempDir Path folder;

  @Test
  void itShowsEveryCacheWhateverItsName() throws IOException {
    Jvm.Result probe = withTable(Files.writeString(folder.resolve("probe"), ""), "slabtop -V");
    assumeTrue(probe.status() == 0, () -> "Cannot run slabtop on a table of ours: " + probe.err());

    List<String> expected = new ArrayList<>();
    for (int i = 0; i < NAMES.size(); i++) {
      heap.cache(NAMES.get(i), 64).build().allocate(new long[100 + i], 0, 100 + i);
      expected.add(Integer.toString(100 + i));
    }
    for (int i = 0; i < 12; i++) {
      heap.cache("m".repeat(255), 32).mergeable().build().allocate();
    }
    expected.add("12");

    Path table = Files.writeString(folder.resolve("slabinfo"), heap.slabinfo());
    String screen = withTable(table, "slabtop --once").quietly();
    assertThat(screen).doesNotContain("\u001b").contains(" order");
    assertThat(screen).containsPattern("Total Objects .*: " + heap.stats().liveObjects() + " /");
    assertThat(screen.lines().dropWhile(line -> !line.contains("OBJ/SLAB")).skip(1))
        .extracting(row -> row.strip().split(" +", -1)[1])
        .containsExactlyInAnyOrderElementsOf(expected);
  }

  private static Jvm.Result withTable(Path table, String command) {
    String script = "mount --bind \"$0\" /proc/slabinfo && exec " + command;
    ProcessBuilder process =
        new ProcessBuilder(
            "unshare", "--map-root-user", "--mount", "sh", "-c", script, table.toString());
    process.environment().put("LC_ALL", "C");
    return Jvm.run(process);
  }
}
