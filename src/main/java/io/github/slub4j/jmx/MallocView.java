package io.github.slub4j.jmx;

import io.github.slub4j.MallocHeap;
import java.io.IOException;
import java.nio.file.Path;

/** The object that the server calls for the heap behind malloc. */
final class MallocView implements MallocMXBean {
  private final MallocHeap heap = MallocHeap.get();

  @Override
  public long getLiveObjects() {
    return heap.stats().liveObjects();
  }

  @Override
  public long getLiveBytes() {
    return heap.stats().liveBytes();
  }

  @Override
  public long getCachedBytes() {
    return heap.stats().cachedBytes();
  }

  @Override
  public long getSpareBytes() {
    return heap.stats().spareBytes();
  }

  @Override
  public long getWastedBytes() {
    return heap.stats().wastedBytes();
  }

  @Override
  public long getHeldBytes() {
    return heap.stats().heldBytes();
  }

  @Override
  public long getReturnedBytes() {
    return heap.stats().returnedBytes();
  }

  @Override
  public long getLimit() {
    return heap.limit() == Long.MAX_VALUE ? -1 : heap.limit();
  }

  @Override
  public long trim() {
    return heap.trim();
  }

  @Override
  public void startSampling(long bytes) {
    heap.startSampling(bytes);
  }

  @Override
  public void stopSampling() {
    heap.stopSampling();
  }

  @Override
  public String writeProfile(String path) throws IOException {
    Path file = HeapView.profileFile(path);
    heap.writeProfile(file);
    return file.toString();
  }
}
