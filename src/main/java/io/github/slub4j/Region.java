package io.github.slub4j;

import io.github.slub4j.internal.access.Scope;
import io.github.slub4j.internal.memory.Window;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What buffers and record views share: a place in a window, and the right to use it.
 *
 * <p>The right lives here and not in the memory, and a closed region never reopens, so reuse of the
 * memory cannot revive it. Every access goes through the window, which stays mapped: one that races
 * with a close may reach the wrong object, but never an unmapped page.
 */
abstract class Region {
  // The states. They are numbers, since an atomic change of a reference costs the collector's
  // barrier.

  /** It shows no memory yet. */
  static final int UNBOUND = 0;

  /** It owns its memory, alone or as one of several shares. */
  static final int OPEN = 1;

  static final int CLOSED = 2;

  /** A slice or a nested record, which is live as long as its {@link #whole} is open. */
  static final int PART = 3;

  /** The view of a cursor, which is live as long as its object has the right stamp. */
  static final int STAMPED = 4;

  private static final Scope NO_SCOPE = new Scope();
  private static final VarHandle STATE;
  private static final VarHandle LOANS;

  static {
    try {
      STATE = MethodHandles.lookup().findVarHandle(Region.class, "state", int.class);
      LOANS = MethodHandles.lookup().findVarHandle(Region.class, "loans", Loans.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  ByteBuffer window;

  /** Where it starts in the window. */
  int base;

  /** Of the block or object, where a part of it may not start. */
  long address;

  /** That of its heap or cache, whose close ends it too. */
  Scope scope;

  /**
   * Accesses read it plainly; {@link #closeAndIsLast} and {@link #lend} with sequential
   * consistency.
   */
  int state;

  /** For a {@link #PART}. */
  private @Nullable Region whole;

  /** Null until it is shared or lends a view. Read as {@code state} is. */
  @SuppressWarnings("UnusedVariable")
  private @Nullable Loans loans;

  Region() {
    this.scope = NO_SCOPE;
    this.window = Window.NONE.buffer();
  }

  /** As {@link #bind}, with each field written once. */
  Region(Scope scope, ByteBuffer window, int base, long address) {
    this.scope = scope;
    this.window = window;
    this.base = base;
    this.address = address;
    this.state = OPEN;
  }

  /** Makes it the owner of an address. */
  final void bind(Scope scope, Window window, long address) {
    this.scope = scope;
    this.window = window.buffer();
    this.base = window.offset(address);
    this.address = address;
    this.state = OPEN;
  }

  /** Makes it a part of another region, from a place in their window on. */
  final void bindWithin(Region parent, int start) {
    copyPlace(parent, start);
    this.whole = parent.whole();
    this.state = PART;
  }

  /** Gives it the same place as another. It is of no use until it has {@link #join}ed. */
  final void bindAsShare(Region other) {
    copyPlace(other, other.base);
    this.loans = new Loans(other.whole().loans().owners);
    this.state = OPEN;
  }

  private void copyPlace(Region other, int start) {
    this.scope = other.scope;
    this.window = other.window;
    this.base = start;
    this.address = other.address;
  }

  /** The region that owns the memory: this one, unless it is a part. */
  final Region whole() {
    return whole != null ? whole : this;
  }

  /** Whether it may be accessed, but for its scope. A {@link #STAMPED} view must ask its object. */
  final boolean isOwned() {
    return state == OPEN || (whole != null && whole.state == OPEN);
  }

  final boolean isLive() {
    return (int) STATE.getVolatile(whole()) == OPEN && !scope.isClosed();
  }

  final void checkLive(String action) {
    if (!isOwned() || scope.isClosed()) {
      throw closed(action);
    }
  }

  /**
   * Closes the region, or throws and leaves it as it was. Of any number of calls one returns: true
   * if it was the last share, and must free the memory. For a {@link #PART} every call returns
   * false.
   */
  final boolean closeAndIsLast() {
    if (scope.isClosed() || !STATE.compareAndSet(this, OPEN, CLOSED)) {
      if (state == PART) {
        return false;
      }
      throw closed("close");
    }
    try {
      Loans lent = (Loans) LOANS.getVolatile(this);
      return lent == null || endOwnership(lent);
    } catch (Throwable inUse) {
      state = OPEN;
      throw inUse;
    }
  }

  private boolean endOwnership(Loans lent) {
    if (lent.listed) {
      scope.revoke(lent);
    }
    return lent.owners.decrementAndGet() == 0;
  }

  private Loans loans() {
    if ((Loans) LOANS.getVolatile(this) == null) {
      LOANS.compareAndSet(this, (Loans) null, new Loans(new AtomicInteger(1)));
    }
    return (Loans) LOANS.getVolatile(this);
  }

  /**
   * Counts this share, unless the other is closed. The other got its counter before this reads its
   * state, and {@link #closeAndIsLast} does the reverse. So if the state is open, the close will
   * see the counter.
   */
  final boolean join(Region other) {
    AtomicInteger owners = loans().owners;
    for (int count; other.isLive() && (count = owners.get()) != 0; ) {
      if (owners.compareAndSet(count, Math.incrementExact(count))) {
        return true;
      }
    }
    return false;
  }

  /**
   * For a whole. Returns the region's loan of a kind, making it if need be. This writes the loan
   * and then reads the state, and {@link #closeAndIsLast} does the reverse, so one of them revokes
   * a loan made during a close.
   */
  final synchronized Scope.Loan lend(int kind, Supplier<Scope.Loan> maker) {
    checkLive("make a view");
    Loans lent = loans();
    Scope.Loan loan = lent.get(kind);
    if (loan == null) {
      lent.listed = true;
      scope.add(lent);
      loan = maker.get();
      lent.set(kind, loan);
      if (!isLive()) {
        scope.revoke(lent);
        throw closed("make a view");
      }
    }
    return loan;
  }

  final IllegalStateException closed(String action) {
    return scope.isClosed()
        ? scope.closedError()
        : new IllegalStateException(
            "Cannot "
                + action
                + ": "
                + (this instanceof SlabBuffer ? "the buffer" : scope.describeObject())
                + " has been freed, and its memory may have another owner. Free it once, after its"
                + " last use.");
  }
}
