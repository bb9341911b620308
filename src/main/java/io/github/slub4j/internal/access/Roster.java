package io.github.slub4j.internal.access;

import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.report.Log;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The open caches and stores that a program has named, for monitors that show each. */
public final class Roster {
  /** Merged caches have one group. The limit is -1 for none. */
  public record Member(
      boolean isStore, String name, long group, long limit, Supplier<Counters> reader) {
    /** All 0 once it is closed. */
    public Counters stats() {
      try {
        return reader.get();
      } catch (IllegalStateException closed) {
        return Counters.ofMemory(0, 0, 0, 0, 0);
      }
    }
  }

  private final Map<Object, Member> members = new ConcurrentHashMap<>();
  private final List<Consumer<Member>> watchers = new CopyOnWriteArrayList<>();

  public void add(Object owner, Member member) {
    members.put(owner, member);
    for (Consumer<Member> watcher : watchers) {
      try {
        watcher.accept(member);
      } catch (RuntimeException e) {
        Log.callbackFailed(e);
      }
    }
  }

  public void remove(Object owner) {
    members.remove(owner);
  }

  public void clear() {
    members.clear();
  }

  public Collection<Member> members() {
    return members.values();
  }

  /** The watcher hears of each member, present or to come, at least once. */
  public void watch(Consumer<Member> watcher) {
    watchers.add(watcher);
    members().forEach(watcher);
  }
}
