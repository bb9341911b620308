package io.github.slub4j.internal.loader;

import org.jspecify.annotations.Nullable;

/** Why the native library cannot be used, in whole sentences. */
public final class LoadException extends Exception {
  private static final long serialVersionUID = 1;

  LoadException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
