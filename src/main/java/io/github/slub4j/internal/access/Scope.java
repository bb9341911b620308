package io.github.slub4j.internal.access;

import io.github.slub4j.internal.report.Errors;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The life of a heap or typed cache, as its handles, buffers and views see it. They are not
 * tracked, so each asks its scope on every access. Only loans, which cannot ask, are.
 */
public final class Scope {
  /** A view that checks no scope of ours, and so must be told when its memory goes. */
  public interface Loan {
    /** Idempotent. Throws {@code IllegalStateException} while native code or I/O holds the view. */
    void revoke();
  }

  private final @Nullable Scope parent;
  private final @Nullable String cacheName;

  // This object's monitor guards both sets, and is never held while a loan is revoked.
  private final Set<Scope> children = new HashSet<>();
  private final Set<Loan> loans = new HashSet<>();

  /** Read plainly, so that loops can hoist the check. Whatever happens after a close sees it. */
  private boolean closed;

  private volatile boolean releasing;

  /** The scope of a heap. */
  public Scope() {
    this(null, null);
  }

  private Scope(@Nullable Scope parent, @Nullable String cacheName) {
    this.parent = parent;
    this.cacheName = cacheName;
  }

  /** The scope of a cache, which ends with this one if not before. */
  public synchronized Scope child(String name) {
    checkOpen();
    Scope child = new Scope(this, name);
    children.add(child);
    return child;
  }

  public boolean isClosed() {
    return closed;
  }

  public void checkOpen() {
    if (closed) {
      throw closedError();
    }
  }

  public IllegalStateException closedError() {
    return cacheName == null ? Errors.closedHeap() : Errors.closedCache(cacheName);
  }

  /** What the scope holds, for messages. */
  public String describeObject() {
    return cacheName == null ? "the object" : "the object of cache " + Errors.quote(cacheName);
  }

  public synchronized void add(Loan loan) {
    checkOpen();
    loans.add(loan);
  }

  public synchronized void remove(Loan loan) {
    loans.remove(loan);
  }

  public void revoke(Loan loan) {
    loan.revoke();
    remove(loan);
  }

  /** Comes before the memory is released. If it throws, the release must not go ahead. */
  public void revokeLoans() {
    for (Scope child : copy(children)) {
      child.revokeLoans();
    }
    for (Loan loan : copy(loans)) {
      revoke(loan);
    }
  }

  /**
   * Runs what releases the memory, and then closes, even if that throws. False, with nothing done,
   * while another thread does so here or in the parent: its destructors still use their objects.
   */
  public boolean closeAfter(Runnable release) {
    synchronized (this) {
      if (releasing || (parent != null && parent.releasing)) {
        return false;
      }
      releasing = true;
    }
    try {
      release.run();
    } finally {
      releasing = false;
      close();
    }
    return true;
  }

  /** Comes after the memory is released, since destructors may use handles and buffers. */
  public void close() {
    markClosed();
    try {
      // Only those made since the first round are left.
      revokeLoans();
    } finally {
      if (parent != null) {
        parent.forget(this);
      }
    }
  }

  private synchronized void markClosed() {
    closed = true;
    for (Scope child : children) {
      child.markClosed();
    }
  }

  private synchronized void forget(Scope child) {
    children.remove(child);
  }

  private synchronized <E> List<E> copy(Set<E> set) {
    return new ArrayList<>(set);
  }
}
