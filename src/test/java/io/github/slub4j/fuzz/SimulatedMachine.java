package io.github.slub4j.fuzz;

import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.os.Machine;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;

/** A machine whose CPU the script chooses, and whose memory is dirty and can be refused. */
final class SimulatedMachine implements Machine {
  /** By size. Clearing new buffers would take most of a script's time. */
  private static final ThreadLocal<Map<Integer, Deque<ByteBuffer>>> POOL =
      ThreadLocal.withInitial(HashMap::new);

  private static final int POOLED_PER_SIZE = 8;

  private final int cpus;
  private final int nodes;
  private final long nodeBytes;
  private final Map<Long, Window> mapped = new HashMap<>();
  private int failAfter;
  private int failCount;
  int cpu;

  /** How many calls have been refused. */
  int refusals;

  SimulatedMachine(int cpus, int nodes, long nodeBytes) {
    this.cpus = cpus;
    this.nodes = nodes;
    this.nodeBytes = nodeBytes;
  }

  /** Of the coming calls for memory, lets some succeed and then refuses some. */
  void fail(int after, int count) {
    failAfter = after;
    failCount = count;
  }

  @Override
  public Window map(long base, int size, Window earlier) {
    if (failAfter-- <= 0 && failCount-- > 0) {
      refusals++;
      return null;
    }
    return mapped.computeIfAbsent(base, unused -> new Window(base, dirtyBuffer(size)));
  }

  private static ByteBuffer dirtyBuffer(int size) {
    ByteBuffer pooled = POOL.get().computeIfAbsent(size, unused -> new ArrayDeque<>()).poll();
    if (pooled != null) {
      return pooled;
    }
    byte[] bytes = new byte[size];
    Arrays.fill(bytes, (byte) 0xd7);
    return ByteBuffer.wrap(bytes);
  }

  /** Call when the heap has closed. */
  void recycle() {
    for (Window window : mapped.values()) {
      Deque<ByteBuffer> pool = POOL.get().get(window.buffer().capacity());
      if (pool.size() < POOLED_PER_SIZE) {
        pool.push(window.buffer());
      }
    }
  }

  @Override
  public int cpus() {
    return cpus;
  }

  @Override
  public int nodes() {
    return nodes;
  }

  @Override
  public long nodeBytes() {
    return nodeBytes;
  }

  @Override
  public int cpu() {
    return cpu;
  }
}
