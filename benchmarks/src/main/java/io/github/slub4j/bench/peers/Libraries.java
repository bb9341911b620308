package io.github.slub4j.bench.peers;

import java.net.URISyntaxException;
import java.nio.file.Path;

/** Finds the libraries in target/native, which lies beside these classes. */
final class Libraries {
  private Libraries() {}

  static Path named(String name) {
    try {
      var classes = Libraries.class.getProtectionDomain().getCodeSource().getLocation().toURI();
      return Path.of(classes).resolveSibling("native").resolve(name);
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }
}
