package io.github.slub4j.internal.loader;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;

/** What the loader must know about the running process. */
final class Platform {
  private Platform() {}

  /** The folder of the jar's library for this process, such as "linux-x86_64-gnu". */
  static String name() throws IOException {
    String arch = System.getProperty("os.arch", "");
    return String.join(
        "-", "linux", arch.equals("amd64") ? "x86_64" : arch, libc(read("/proc/self/maps")));
  }

  /** Goes by the code that the process has mapped, since a machine may have both libraries. */
  static String libc(String maps) {
    for (String line : maps.split("\n", -1)) {
      int file = line.lastIndexOf('/') + 1;
      boolean musl = line.startsWith("ld-musl-", file) || line.startsWith("libc.musl-", file);
      if (musl && line.contains(" r-xp ")) {
        return "musl";
      }
    }
    return "gnu";
  }

  /** The effective user id. A user in a container often has no name. */
  static int userId() throws IOException {
    for (String line : read("/proc/self/status").split("\n", -1)) {
      if (line.startsWith("Uid:")) {
        return Integer.parseUnsignedInt(line.split("\t", -1)[2]);
      }
    }
    throw new IOException("/proc/self/status names no user");
  }

  private static String read(String file) throws IOException {
    try (InputStream in = new FileInputStream(file)) {
      return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
    }
  }
}
