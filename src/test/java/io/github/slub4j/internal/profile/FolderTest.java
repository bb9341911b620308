package io.github.slub4j.internal.profile;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.LogCapture;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FolderTest {
  @Test
  void neitherAnErrorNorAFailingLogReachesTheCaller(@TempDir Path path) {
    List<Path> tried = new ArrayList<>();
    Folder folder =
        new Folder(
            path.toString(),
            0,
            file -> {
              tried.add(file);
              throw new StackOverflowError("too deep");
            });
    try (LogCapture log = new LogCapture()) {
      log.failOnce();
      folder.writeRefusal();
      assertThat(log.records()).isEmpty();
      folder.close();
      assertThat(tried).hasSize(2);
      assertThat(log.records())
          .extracting(LogRecord::getMessage)
          .singleElement()
          .asString()
          .contains("Cannot write a profile in", "too deep");
    }
  }
}
