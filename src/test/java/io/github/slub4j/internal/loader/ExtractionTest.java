package io.github.slub4j.internal.loader;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The private folder that the library is unpacked into. */
@SuppressWarnings("NullAway.Init")
class ExtractionTest {
  private static final byte[] LIBRARY = "code".getBytes(UTF_8);

  @TempDir Path parent;

  @Test
  void loadsGetNewNamesForOneFileInAPrivateFolder() throws IOException {
    Path first = Extraction.extract(LIBRARY, parent);
    Path second = Extraction.extract(LIBRARY, parent);
    assertThat(second).isNotEqualTo(first).hasBinaryContent(LIBRARY);
    assertThat(Files.isSameFile(first, second)).isTrue();
    assertThat(Files.getPosixFilePermissions(first.getParent()))
        .isEqualTo(PosixFilePermissions.fromString("rwx------"));
  }

  @Test
  void aDamagedCopyIsReplaced() throws IOException {
    Files.writeString(Extraction.extract(LIBRARY, parent), "junk");
    Path mended = Extraction.extract(LIBRARY, parent);
    assertThat(mended).hasBinaryContent(LIBRARY);
    assertThat(Files.isSameFile(mended, Extraction.extract(LIBRARY, parent))).isTrue();
  }

  @Test
  void aFolderOpenToOthersIsRefused() throws IOException {
    Path folder = Extraction.extract(LIBRARY, parent).getParent();
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    assertThatThrownBy(() -> Extraction.extract(LIBRARY, parent))
        .hasMessageContaining("only this user");
  }

  @Test
  void aLinkInPlaceOfTheFolderIsRefused() throws IOException {
    Path folder = Extraction.extract(LIBRARY, parent).getParent();
    Files.createSymbolicLink(folder, Files.move(folder, parent.resolve("elsewhere")));
    assertThatThrownBy(() -> Extraction.extract(LIBRARY, parent))
        .hasMessageContaining("only this user");
  }

  @Test
  void whatKilledJvmsAndOldBuildsLeftIsSwept() throws IOException {
    Path loading = Extraction.extract(LIBRARY, parent);
    Path abandoned = Files.createFile(loading.resolveSibling("libslub_jni-1000-abc.so"));
    Path oldBuild = Files.createFile(loading.resolveSibling("1234.copy"));
    Files.setLastModifiedTime(oldBuild, FileTime.fromMillis(1000));
    Extraction.extract(LIBRARY, parent);
    assertThat(abandoned).doesNotExist();
    assertThat(oldBuild).doesNotExist();
    assertThat(loading).exists();
  }
}
