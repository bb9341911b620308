package io.github.slub4j.micrometer;

import io.github.slub4j.internal.access.Roster;
import io.github.slub4j.internal.access.Roster.Member;
import io.github.slub4j.internal.engine.Counters;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.BaseUnits;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Gives gauges to each name of a heap's stores, or of its caches, up to a bound. */
final class NamedMeters implements Consumer<Member> {
  private static final int MOST_NAMES = 100;
  private static final String OTHER = "(other)";
  private static final Pattern NETTY = Pattern.compile("netty-[0-9]+");

  private final Roster roster;
  private final MeterRegistry registry;
  private final Tags tags;
  private final boolean ofStores;

  /** The values of the tag. Added to under this object's monitor. */
  private final Set<String> shown = ConcurrentHashMap.newKeySet();

  NamedMeters(Roster roster, MeterRegistry registry, Tags tags, boolean ofStores) {
    this.roster = roster;
    this.registry = registry;
    this.tags = tags;
    this.ofStores = ofStores;
  }

  @Override
  public void accept(Member member) {
    String tag = member.isStore() == ofStores ? admit(nameOf(member)) : null;
    if (tag != null) {
      register(
          ofStores ? "values" : "objects", null, "How many are live", tag, Counters::liveObjects);
      register("live", BaseUnits.BYTES, "The size of what is live", tag, Counters::liveBytes);
      register("held", BaseUnits.BYTES, "The memory held", tag, Counters::heldBytes);
      gauge(
          "limit", BaseUnits.BYTES, "The most that may be held, or -1", tag, all -> all.limit(tag));
    }
  }

  /** Netty's allocator has a cache for each size, which would use up the names. */
  private String nameOf(Member member) {
    return !ofStores && NETTY.matcher(member.name()).matches() ? "netty" : member.name();
  }

  /** The tag's value, if that is new. */
  private synchronized @Nullable String admit(String name) {
    String tag = shown.size() < MOST_NAMES || shown.contains(name) ? name : OTHER;
    return shown.add(tag) ? tag : null;
  }

  private boolean has(Member member, String tag) {
    String name = nameOf(member);
    return member.isStore() == ofStores && tag.equals(shown.contains(name) ? name : OTHER);
  }

  private long sum(String tag, ToLongFunction<Counters> figure) {
    Set<Long> groups = new HashSet<>();
    return roster.members().stream()
        .filter(member -> has(member, tag) && groups.add(member.group()))
        .map(Member::stats)
        .mapToLong(figure)
        .sum();
  }

  private long limit(String tag) {
    return roster.members().stream()
        .filter(member -> has(member, tag))
        .mapToLong(Member::limit)
        .reduce((a, b) -> a < 0 || b < 0 ? -1 : a + b)
        .orElse(-1);
  }

  private void register(
      String name,
      @Nullable String unit,
      String about,
      String tag,
      ToLongFunction<Counters> figure) {
    gauge(name, unit, about, tag, all -> all.sum(tag, figure));
  }

  /** The gauge holds this object weakly, and the open heap holds it strongly. */
  private void gauge(
      String name,
      @Nullable String unit,
      String about,
      String tag,
      ToLongFunction<NamedMeters> reader) {
    String kind = ofStores ? "store" : "cache";
    Gauge.builder("slub4j." + kind + "." + name, this, all -> (double) reader.applyAsLong(all))
        .tags(tags)
        .tag(kind, tag)
        .baseUnit(unit)
        .description(about)
        .register(registry);
  }
}
