package io.github.slub4j.micrometer;

import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.access.Roster.Member;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.MapCounts;
import io.github.slub4j.internal.map.Tally;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gives meters to each name of a heap's stores and maps, or of its caches, up to a bound. */
final class NamedMeters implements Roster.Watcher {
  private static final int MOST_NAMES = 100;
  private static final String OTHER = "(other)";
  private static final Pattern NETTY = Pattern.compile("netty-[0-9]+");

  /** The members that have one value of the tag. A meter holds it weakly, and reads only it. */
  private static final class Named {
    // Under this object's monitor.
    private final Set<Member> members = new HashSet<>();
    private MapCounts ofClosedMaps = MapCounts.none();
    private boolean hasGauges;
    private boolean hasCounters;

    synchronized void remove(Member member) {
      Tally tally = member.tally();
      if (members.remove(member) && tally != null) {
        ofClosedMaps = ofClosedMaps.plus(tally.snapshot()); // so that no counter falls
      }
    }

    synchronized List<Member> members() {
      return new ArrayList<>(members);
    }

    long sum(ToLongFunction<Counters> figure) {
      Set<Long> groups = new HashSet<>();
      return members().stream()
          .filter(member -> groups.add(member.group()))
          .map(Member::stats)
          .mapToLong(figure)
          .sum();
    }

    long limit() {
      return members().stream()
          .mapToLong(Member::limit)
          .reduce((a, b) -> a < 0 || b < 0 ? -1 : a + b)
          .orElse(-1);
    }

    synchronized MapCounts counts() {
      MapCounts all = ofClosedMaps;
      for (Member member : members) {
        Tally tally = member.tally();
        all = tally == null ? all : all.plus(tally.snapshot());
      }
      return all;
    }

    long entries() {
      return members().stream()
          .flatMap(member -> Stream.ofNullable(member.tally()))
          .mapToLong(Tally::entries)
          .sum();
    }
  }

  private final MeterRegistry registry;
  private final Tags tags;
  private final boolean ofStores;

  /** By the value of the tag. Under this object's monitor. */
  private final Map<String, Named> shown = new HashMap<>();

  NamedMeters(MeterRegistry registry, Tags tags, boolean ofStores) {
    this.registry = registry;
    this.tags = tags;
    this.ofStores = ofStores;
  }

  @Override
  public void added(Member member) {
    if (member.isStore() != ofStores) {
      return;
    }
    String tag = admit(member);
    Named named = named(tag);
    boolean needsGauges;
    boolean needsCounters;
    synchronized (named) {
      named.members.add(member);
      needsGauges = !named.hasGauges;
      needsCounters = !named.hasCounters && member.tally() != null;
      named.hasGauges = true;
      named.hasCounters |= needsCounters;
    }
    if (needsGauges) {
      registerGauges(named, tag);
    }
    if (needsCounters) {
      registerForMaps(named, tags.and("cache", tag));
    }
  }

  @Override
  public void removed(Member member) {
    if (member.isStore() == ofStores) {
      named(admit(member)).remove(member);
    }
  }

  /**
   * The value of its tag. Netty's allocator has a cache for each size, which would use up names.
   */
  private synchronized String admit(Member member) {
    String name = !ofStores && NETTY.matcher(member.name()).matches() ? "netty" : member.name();
    String tag = shown.size() < MOST_NAMES || shown.containsKey(name) ? name : OTHER;
    named(tag);
    return tag;
  }

  private synchronized Named named(String tag) {
    return shown.computeIfAbsent(tag, unused -> new Named());
  }

  private void registerGauges(Named named, String tag) {
    String kind = ofStores ? "store" : "cache";
    String prefix = "slub4j." + kind + ".";
    Tags all = tags.and(kind, tag);
    String count = prefix + (ofStores ? "values" : "objects");
    gauge(count, null, "How many are live", all, named, n -> n.sum(Counters::liveObjects));
    String unit = BaseUnits.BYTES;
    gauge(
        prefix + "live",
        unit,
        "The size of what is live",
        all,
        named,
        n -> n.sum(Counters::liveBytes));
    gauge(prefix + "held", unit, "The memory held", all, named, n -> n.sum(Counters::heldBytes));
    gauge(prefix + "limit", unit, "The most that may be held, or -1", all, named, Named::limit);
  }

  private void registerForMaps(Named named, Tags all) {
    gauge("cache.size", null, "The number of entries", all, named, Named::entries);
    counter("cache.gets", "Reads of a key", all.and("result", "hit"), named, MapCounts::hits);
    counter("cache.gets", "Reads of a key", all.and("result", "miss"), named, MapCounts::misses);
    counter("cache.puts", "Values that were written", all, named, MapCounts::puts);
    counter("cache.evictions", "Entries that went to make room", all, named, MapCounts::evictions);
    counter("cache.expirations", "Entries that have expired", all, named, MapCounts::expiries);
  }

  private void gauge(
      String name,
      @Nullable String unit,
      String about,
      Tags all,
      Named named,
      ToLongFunction<Named> reader) {
    Gauge.builder(name, named, read -> (double) reader.applyAsLong(read))
        .tags(all)
        .baseUnit(unit)
        .description(about)
        .register(registry);
  }

  private void counter(
      String name, String about, Tags all, Named named, ToLongFunction<MapCounts> figure) {
    FunctionCounter.builder(name, named, read -> (double) figure.applyAsLong(read.counts()))
        .tags(all)
        .description(about)
        .register(registry);
  }
}
