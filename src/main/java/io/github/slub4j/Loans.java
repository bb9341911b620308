package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The views that one buffer or handle has lent, at most one of each kind, and its fellow owners.
 */
final class Loans implements Scope.Loan {
  static final int VIEW = 0;
  static final int POINTERS = 1;

  /** How many shares of the memory are open. All of them have the same counter. */
  final AtomicInteger owners;

  /** Its scope may know of it. */
  volatile boolean listed;

  private volatile Scope.@Nullable Loan view;
  private volatile Scope.@Nullable Loan pointers;

  Loans(AtomicInteger owners) {
    this.owners = owners;
  }

  Scope.@Nullable Loan get(int kind) {
    return kind == VIEW ? view : pointers;
  }

  void set(int kind, Scope.Loan loan) {
    if (kind == VIEW) {
      view = loan;
    } else {
      pointers = loan;
    }
  }

  /** The {@code MemorySegment} goes first, since it alone may refuse to. */
  @Override
  public void revoke() {
    for (int kind = VIEW; kind <= POINTERS; kind++) {
      Scope.Loan loan = get(kind);
      if (loan != null) {
        loan.revoke();
      }
    }
  }
}
