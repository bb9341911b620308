package io.github.slub4j.jmx;

import io.github.slub4j.CacheInfo;
import io.github.slub4j.HeapReport;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import io.github.slub4j.internal.access.AdapterAccess;
import io.github.slub4j.internal.access.Readings;
import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.MapCounts;
import io.github.slub4j.internal.map.Tally;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.store.Store;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The object that the server calls. It keeps nothing, so every reading is fresh. */
final class HeapView implements HeapMXBean {
  private final SlabAllocator heap;

  HeapView(SlabAllocator heap) {
    this.heap = heap;
  }

  @Override
  public long getLiveObjects() {
    return Readings.figure(heap, SlabStats::liveObjects);
  }

  @Override
  public long getLiveBytes() {
    return Readings.figure(heap, SlabStats::liveBytes);
  }

  @Override
  public long getCachedBytes() {
    return Readings.figure(heap, SlabStats::cachedBytes);
  }

  @Override
  public long getSpareBytes() {
    return Readings.figure(heap, SlabStats::spareBytes);
  }

  @Override
  public long getWastedBytes() {
    return Readings.figure(heap, SlabStats::wastedBytes);
  }

  @Override
  public long getHeldBytes() {
    return Readings.figure(heap, SlabStats::heldBytes);
  }

  @Override
  public long getActiveSlabs() {
    return Readings.figure(heap, SlabStats::activeSlabs);
  }

  @Override
  public long getPartialSlabs() {
    return Readings.figure(heap, SlabStats::partialSlabs);
  }

  @Override
  public long getFullSlabs() {
    return Readings.figure(heap, SlabStats::fullSlabs);
  }

  @Override
  public long getEmptySlabs() {
    return Readings.figure(heap, SlabStats::emptySlabs);
  }

  @Override
  public long getSlowAllocs() {
    return Readings.figure(heap, SlabStats::slowAllocs);
  }

  @Override
  public long getSlowFrees() {
    return Readings.figure(heap, SlabStats::slowFrees);
  }

  @Override
  public long getSlabsCreated() {
    return Readings.figure(heap, SlabStats::slabsCreated);
  }

  @Override
  public long getSlabsReleased() {
    return Readings.figure(heap, SlabStats::slabsReleased);
  }

  @Override
  public long getReturnedBytes() {
    return Readings.figure(heap, SlabStats::returnedBytes);
  }

  @Override
  public long getResidentBytes() {
    return Readings.residentBytes(heap);
  }

  @Override
  public long getLimit() {
    return Readings.limit(heap);
  }

  @Override
  public String getImplementation() {
    return "engine "
        + heap.engine()
        + ", binding "
        + heap.binding()
        + ", CPU mode "
        + heap.cpuMode();
  }

  @Override
  public List<Cache> getCaches() {
    return Readings.read(heap, SlabAllocator::caches, List.<CacheInfo>of()).stream()
        .<Cache>map(Row::new)
        .toList();
  }

  @Override
  public List<Store> getStores() {
    return stores().stream().<Store>map(StoreRow::new).toList();
  }

  @Override
  public List<BlobMap> getMaps() {
    List<BlobMap> maps = new ArrayList<>();
    for (Roster.Member store : stores()) {
      Tally tally = store.tally();
      if (tally != null) {
        maps.add(new MapRow(store, tally.snapshot()));
      }
    }
    return maps;
  }

  private List<Roster.Member> stores() {
    return AdapterAccess.get().roster(heap).members().stream()
        .filter(Roster.Member::isStore)
        .sorted(Comparator.comparingLong(Roster.Member::group))
        .toList();
  }

  @Override
  public long getRefusalsThrown() {
    return AdapterAccess.get().refusals(heap, true);
  }

  @Override
  public long getRefusalsReturned() {
    return AdapterAccess.get().refusals(heap, false);
  }

  @Override
  public String slabinfo() {
    return heap.slabinfo();
  }

  @Override
  public String htmlReport() {
    return HeapReport.html(heap);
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
    Path file = profileFile(path);
    heap.writeProfile(file);
    return file.toString();
  }

  static Path profileFile(String path) {
    if (!path.endsWith(".pprof")) {
      throw new IllegalArgumentException(
          "Through JMX a profile's name must end in \".pprof\", unlike "
              + Errors.quote(path)
              + ".");
    }
    return Path.of(path).toAbsolutePath();
  }

  private static class StoreRow implements Store {
    private final Roster.Member store;
    private final Counters stats;

    StoreRow(Roster.Member store) {
      this.store = store;
      this.stats = store.stats();
    }

    @Override
    public String getName() {
      return store.name();
    }

    @Override
    public long getValues() {
      return stats.liveObjects();
    }

    @Override
    public long getLiveBytes() {
      return stats.liveBytes();
    }

    @Override
    public long getHeldBytes() {
      return stats.heldBytes();
    }

    @Override
    public long getLimit() {
      return store.limit();
    }
  }

  private static final class MapRow extends StoreRow implements BlobMap {
    private final MapCounts counts;

    MapRow(Roster.Member store, MapCounts counts) {
      super(store);
      this.counts = counts;
    }

    @Override
    public long getHits() {
      return counts.hits();
    }

    @Override
    public long getMisses() {
      return counts.misses();
    }

    @Override
    public long getEvictions() {
      return counts.evictions();
    }

    @Override
    public long getExpiries() {
      return counts.expiries();
    }
  }

  private record Row(CacheInfo info) implements Cache {
    @Override
    public String getName() {
      return info.name();
    }

    @Override
    public long getGroup() {
      return info.group();
    }

    @Override
    public long getObjectSize() {
      return info.objectSize();
    }

    @Override
    public long getLiveObjects() {
      return info.stats().liveObjects();
    }

    @Override
    public long getLiveBytes() {
      return info.stats().liveBytes();
    }

    @Override
    public long getHeldBytes() {
      return info.stats().heldBytes();
    }
  }
}
