package io.github.slub4j.internal.supply;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import io.github.slub4j.internal.engine.Traits;
import io.github.slub4j.internal.profile.Folder;
import io.github.slub4j.internal.profile.Pprof;
import io.github.slub4j.internal.store.Stores;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Has a heap's engine, batches and stores sample together, and writes what they find. */
public final class Profiler {
  private final HeapEngine heap;
  private final Batches batches;
  private final Stores stores;
  private final @Nullable Folder folder;

  /** Changed under the monitor of the batches. */
  private volatile long interval;

  Profiler(HeapEngine heap, Batches batches, Stores stores) {
    Traits traits = heap.traits();
    this.heap = heap;
    this.batches = batches;
    this.stores = stores;
    this.interval = traits.sampleBytes();
    this.folder =
        traits.profileFolder().isEmpty()
            ? null
            : new Folder(traits.profileFolder(), traits.profileNanos(), this::write);
  }

  /** Once the heap is whole. */
  public void open() {
    if (folder != null) {
      folder.open();
    }
  }

  /** A batch is of the kind that suits the heap when it is installed, so none may outlast this. */
  public void setInterval(long bytes) {
    synchronized (batches) {
      batches.drain();
      heap.setSampling(bytes);
      stores.samples.setInterval(bytes);
      interval = bytes;
    }
  }

  public List<SiteRow> rows(boolean withFreed) {
    batches.drain();
    return stores.liveSites(withFreed);
  }

  public void write(Path file) throws IOException {
    Pprof.write(rows(true), interval, file);
  }

  void refused() {
    if (folder != null) {
      folder.writeRefusal();
    }
  }

  void close() {
    if (folder != null) {
      folder.close();
    }
  }
}
