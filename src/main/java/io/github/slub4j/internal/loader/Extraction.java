package io.github.slub4j.internal.loader;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.zip.CRC32;

/**
 * Puts the library where the JVM can load it: in a folder that only this user can enter.
 *
 * <p>The folder keeps one copy of each build, and each load gets a hard link to it that lasts only
 * while it loads. The JVM wants a new path for each class loader, while the dynamic linker goes by
 * the inode, so any number of class loaders share one mapping of the library and one decay thread.
 */
final class Extraction {
  private static final String LINK_PREFIX = "libslub_jni-";
  private static final String COPY_SUFFIX = ".copy";
  private static final long LINK_LIFE_MILLIS = 60_000;
  private static final long COPY_LIFE_MILLIS = 24 * 3_600_000;
  private static final int TYPE_AND_OTHERS_BITS = 0170077;
  private static final int PRIVATE_FOLDER = 0040000;

  private Extraction() {}

  /** Returns a new file with these bytes under the given folder. The caller deletes it. */
  static Path extract(byte[] library, Path parent) throws IOException {
    Path folder = privateFolder(parent);
    CRC32 checksum = new CRC32();
    checksum.update(library);
    Path copy = folder.resolve(Long.toHexString(checksum.getValue()).concat(COPY_SUFFIX));
    sweep(folder, copy);

    String random = Long.toHexString(ThreadLocalRandom.current().nextLong());
    String stamp = LINK_PREFIX.concat(Long.toString(System.currentTimeMillis()));
    Path link = folder.resolve(String.join("-", stamp, random.concat(".so")));
    if (tryLink(link, copy)) {
      if (holds(link, library)) {
        return link;
      }
      Files.delete(link);
      Files.deleteIfExists(copy);
    }
    try {
      Files.write(link, library, StandardOpenOption.CREATE_NEW);
    } catch (IOException e) {
      Files.deleteIfExists(link);
      throw e;
    }
    // Published only when whole. Another JVM may have been first, which is as good.
    tryLink(copy, link);
    return link;
  }

  private static Path privateFolder(Path parent) throws IOException {
    int user = Platform.userId();
    Path folder = parent.toAbsolutePath().resolve("slub4j-".concat(Integer.toUnsignedString(user)));
    if (!Files.exists(folder, NOFOLLOW_LINKS)) {
      try {
        Files.createDirectories(
            folder,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      } catch (FileAlreadyExistsException e) {
        throw new IOException(e.getFile() + " is not a folder", e);
      }
    }
    Map<String, Object> found = Files.readAttributes(folder, "unix:uid,mode", NOFOLLOW_LINKS);
    if (found.get("uid") instanceof Integer owner
        && owner == user
        && found.get("mode") instanceof Integer mode
        && (mode & TYPE_AND_OTHERS_BITS) == PRIVATE_FOLDER) {
      return folder;
    }
    throw new IOException(folder + " is not a folder that only this user can enter");
  }

  /** Fails if there is no such file yet, or no hard links here; then a plain file serves. */
  private static boolean tryLink(Path link, Path existing) {
    try {
      Files.createLink(link, existing);
      return true;
    } catch (IOException | UnsupportedOperationException e) {
      return false;
    }
  }

  private static boolean holds(Path file, byte[] bytes) throws IOException {
    try (InputStream in = new FileInputStream(file.toFile())) {
      return Arrays.equals(in.readAllBytes(), bytes);
    }
  }

  /** Removes the links of JVMs that were killed while loading, and the copies of old builds. */
  private static void sweep(Path folder, Path keep) {
    File[] files = folder.toFile().listFiles();
    long now = System.currentTimeMillis();
    for (File file : files == null ? new File[0] : files) {
      String name = file.getName();
      boolean stale =
          name.endsWith(COPY_SUFFIX)
              ? !file.equals(keep.toFile()) && now - file.lastModified() > COPY_LIFE_MILLIS
              : name.startsWith(LINK_PREFIX) && now - linkTime(name) > LINK_LIFE_MILLIS;
      if (stale) {
        file.delete();
      }
    }
  }

  /** From the name, since all links to a file share its times. */
  private static long linkTime(String name) {
    try {
      return Long.parseLong(name.split("-", -1)[1]);
    } catch (NumberFormatException e) {
      return Long.MAX_VALUE;
    }
  }
}
