package io.github.slub4j.internal.access;

import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.map.Tally;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.store.Store;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The open caches, stores and maps that a program has named, for monitors that show each. */
public final class Roster {
  /** Hears of each member, present or to come, at least once; and last of its removal. */
  public interface Watcher {
    void added(Member member);

    void removed(Member member);
  }

  /** Merged caches have one group. The limit is -1 for none. A map is a store with a tally. */
  public record Member(
      boolean isStore,
      String name,
      long group,
      long limit,
      Supplier<Counters> reader,
      @Nullable Tally tally) {
    public static Member of(Store store, @Nullable Tally tally) {
      long limit = store.limit() == Long.MAX_VALUE ? -1 : store.limit();
      return new Member(true, store.name, store.group, limit, store::stats, tally);
    }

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
  private final List<Watcher> watchers = new CopyOnWriteArrayList<>();

  public void add(Object owner, Member member) {
    members.put(owner, member);
    watchers.forEach(watcher -> tell(watcher, owner, member));
  }

  private void tell(Watcher watcher, Object owner, Member member) {
    try {
      watcher.added(member);
    } catch (RuntimeException e) {
      Log.callbackFailed(e);
    }
    if (!members.containsKey(owner)) {
      watcher.removed(member);
    }
  }

  public void remove(Object owner) {
    Member member = members.remove(owner);
    if (member != null) {
      watchers.forEach(watcher -> watcher.removed(member));
    }
  }

  public void clear() {
    members.keySet().forEach(this::remove);
  }

  public Collection<Member> members() {
    return members.values();
  }

  public void watch(Watcher watcher) {
    watchers.add(watcher);
    members.forEach((owner, member) -> tell(watcher, owner, member));
  }
}
