package io.github.slub4j.internal.store;

import java.nio.ByteBuffer;

/** A value to be stored that does not lie in one array or buffer. */
public interface Parts {
  /** Runs under a lock of the store's, so it only copies. */
  void writeTo(ByteBuffer window, int offset);
}
