package io.github.slub4j.internal.engine;

/**
 * How many callbacks of one kind each thread is inside. The count is the element of an array, since
 * leaving must need no call, which could overflow the stack.
 */
public final class Nesting extends ThreadLocal<int[]> {
  @Override
  protected int[] initialValue() {
    return new int[1];
  }
}
