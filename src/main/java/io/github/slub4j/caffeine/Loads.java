package io.github.slub4j.caffeine;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * The loads in progress, one for each key. Caffeine's own would run under a lock of its map, where
 * a loader that allocates could be asked to evict from that map, and deadlock.
 */
final class Loads<K> {
  /** One thread's turn to load a key. */
  final class Turn implements AutoCloseable {
    private final K key;
    private final Thread owner = Thread.currentThread();
    private final CompletableFuture<@Nullable Void> ended = new CompletableFuture<>();

    private Turn(K key) {
      this.key = key;
    }

    /** Runs the action unless the load has been outdated. An outdating waits for it. */
    void ifCurrent(Runnable action) {
      turns.computeIfPresent(
          key,
          (unused, turn) -> {
            if (turn.equals(this)) {
              action.run();
            }
            return turn;
          });
    }

    @Override
    public void close() {
      turns.remove(key, this);
      ended.complete(null);
    }
  }

  private final ConcurrentMap<K, Turn> turns = new ConcurrentHashMap<>();

  /** Null, after waiting for it, if another thread had the turn. */
  @Nullable Turn takeTurn(K key) {
    Turn mine = new Turn(key);
    Turn other = turns.putIfAbsent(key, mine);
    if (other == null) {
      return mine;
    }
    if (other.owner.equals(mine.owner)) {
      throw new IllegalStateException(
          "A loader cannot load its own key. Return the value instead.");
    }
    other.ended.join();
    return null;
  }

  /** Changes a key. What is being loaded for it may be older than that, and is outdated. */
  void change(K key, Runnable action) {
    turns.compute(
        key,
        (unused, turn) -> {
          action.run();
          return null;
        });
  }

  void outdateAll() {
    turns.clear();
  }
}
