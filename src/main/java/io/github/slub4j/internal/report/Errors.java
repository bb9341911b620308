package io.github.slub4j.internal.report;

import io.github.slub4j.HeapCorruptionException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** The messages that both engines and the API share. */
public final class Errors {
  private static final String UNITS = "KMGTPE";

  private Errors() {}

  public static IllegalStateException closedHeap() {
    return new IllegalStateException("The heap is closed, and all its memory is released.");
  }

  public static IllegalStateException closedCache(String name) {
    return closed("Cache", name);
  }

  public static IllegalStateException closed(String kind, String name) {
    return new IllegalStateException(kind + " " + quote(name) + " is closed, or its heap is.");
  }

  public static IllegalArgumentException outsideHeap(long address, long length) {
    return new IllegalArgumentException(
        "The "
            + length
            + " bytes at "
            + hex(address)
            + " are not in this heap."
            + " Use an address that it allocated, and stay within the block.");
  }

  /** The C core's fault_damage has the same words. */
  public static HeapCorruptionException overwritten(String quotedName, long address) {
    return new HeapCorruptionException(
        "A free object of cache "
            + quotedName
            + " was overwritten: by a use after free, an overrun or a double free. This showed at "
            + hex(address)
            + ", which is set aside. In SLUB_OPTIONS, checks=full or debug=F names the culprit of"
            + " a double free, and debug=FZPU any other.");
  }

  public static String hex(long address) {
    return "0x" + Long.toHexString(address);
  }

  /** Quotes a user's text, so that it cannot pass for another line of a log. */
  public static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (Character.isISOControl(c)) {
        quoted.append(String.format("\\x%02x", (int) c));
      } else {
        quoted.append(c == '"' || c == '\\' ? "\\" : "").append(c);
      }
    }
    return quoted.append('"').toString();
  }

  /** A size as people read it, such as "63.9 MiB". Rounds down, so that less never reads as all. */
  public static String bytes(long count) {
    if (count < 1024) {
      return count + " bytes";
    }
    int power = (63 - Long.numberOfLeadingZeros(count)) / 10;
    BigDecimal scaled =
        BigDecimal.valueOf(count)
            .divide(BigDecimal.valueOf(1L << (10 * power)), 1, RoundingMode.DOWN);
    return scaled.stripTrailingZeros().toPlainString() + " " + UNITS.charAt(power - 1) + "iB";
  }

  /** Why a file could not be written, without the path that the exception repeats. */
  public static String reason(Throwable failure) {
    if (failure instanceof AccessDeniedException) {
      return "permission is denied";
    }
    if (failure instanceof NoSuchFileException) {
      return "the folder is not there";
    }
    if (failure instanceof FileAlreadyExistsException) {
      return "it is no folder";
    }
    String reason = failure instanceof FileSystemException file ? file.getReason() : null;
    return reason != null ? reason : quote(failure.toString());
  }

  public static String cannotWriteProfile(Path file, String reason) {
    return "Cannot write the profile "
        + quote(file.toString())
        + ": "
        + reason
        + ". Name a file in a folder that this process may write to.";
  }
}
