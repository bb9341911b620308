package io.github.slub4j;

/** A limit or the operating system refused an allocation. The heap stays usable. */
public final class OutOfSlabMemoryException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /**
   * Creates the exception.
   *
   * @param message what was refused, and why
   */
  public OutOfSlabMemoryException(String message) {
    super(message);
  }
}
