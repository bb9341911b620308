package io.github.slub4j;

import io.github.slub4j.internal.access.Labels;
import io.github.slub4j.internal.engine.Checks;
import io.github.slub4j.internal.memory.Stamps;
import io.github.slub4j.internal.memory.Window;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A cache of records, each owned by a {@link Handle}. Any thread may call any method. Failures are
 * those of {@link SlabAllocator}. For millions of objects, {@link RefCache} saves the handles.
 *
 * <pre>{@code
 * try (SlabCache<Order> orders = heap.cache("order", Order.TYPE).build();
 *     Handle<Order> order = orders.allocate()) {
 *   order.get().price(1250);
 * }
 * }</pre>
 *
 * @param <T> the record class
 */
public final class SlabCache<T extends SlabRecord> implements AutoCloseable {
  final TypedCache<T> cache;

  private SlabCache(TypedCache<T> cache) {
    this.cache = cache;
  }

  /** {@return a new object: zeroed, or in its constructed state if there is a constructor} */
  public Handle<T> allocate() {
    return new Handle<>(cache, true);
  }

  /** {@return a new object as from {@link #allocate}, or null if a limit or the system refuses} */
  @SuppressWarnings("exports") // Applications must compile without JSpecify.
  public @Nullable Handle<T> tryAllocate() {
    Handle<T> handle = new Handle<>(cache, false);
    return handle.view.state == Region.UNBOUND ? null : handle;
  }

  /** Drains the cache's sheaves, and gives its free pages back to the system. */
  public void shrink() {
    cache.raw.shrink();
  }

  /** {@return the statistics of this cache, together with any that it is merged with} */
  public SlabStats stats() {
    return cache.raw.stats();
  }

  /**
   * Takes the statistics of one node.
   *
   * @param node one of {@link SlabAllocator#nodes()}
   * @return the part of {@link #stats()} that lies on it
   */
  public SlabStats stats(int node) {
    return cache.raw.stats(node);
  }

  /** {@return the cache's name} */
  public String name() {
    return cache.raw.name();
  }

  /** {@return whether neither the cache nor its heap has been closed} */
  public boolean isOpen() {
    return cache.raw.isOpen();
  }

  /**
   * Closes the cache as {@link RawCache#close} does, and with it every handle.
   *
   * @throws IllegalStateException if it is closed already; or if a callback of its heap is the
   *     caller, or native code or a channel is using the {@code MemorySegment} view of a handle,
   *     and then it stays open
   */
  @Override
  public void close() {
    cache.close();
  }

  @Override
  public String toString() {
    return Labels.of("SlabCache", name(), cache.type.size(), isOpen());
  }

  /**
   * The settings of a typed cache, which mean what those of {@link RawCache.Builder} do. The view
   * that a constructor or destructor gets is valid until it returns.
   *
   * @param <T> the record class
   */
  public static final class Builder<T extends SlabRecord> {
    private final SlabAllocator heap;
    private final RecordType<T> type;
    private final RawCache.Builder raw;
    private boolean constructed;

    Builder(SlabAllocator heap, String name, RecordType<T> type) {
      this.heap = heap;
      this.type = type;
      this.raw = heap.cache(name, type.size()).alignment(type.alignment());
    }

    /**
     * Aligns every object more strictly than its type asks.
     *
     * @param alignment a power of two, at most 1 GiB
     * @return this builder
     */
    public Builder<T> alignment(long alignment) {
      raw.alignment(Math.max(Checks.alignment(alignment), type.alignment()));
      return this;
    }

    /**
     * Aligns objects to a cache line, so that no two share one.
     *
     * @return this builder
     */
    public Builder<T> cacheLineAligned() {
      raw.cacheLineAligned();
      return this;
    }

    /**
     * Lets the cache share slabs with others; see {@link RawCache.Builder#mergeable}. Handles and
     * references keep all their checks.
     *
     * @return this builder
     */
    public Builder<T> mergeable() {
      raw.mergeable();
      return this;
    }

    /**
     * Bounds the bytes of slabs that the cache holds.
     *
     * @param bytes a positive number
     * @return this builder
     */
    public Builder<T> limit(long bytes) {
      raw.limit(bytes);
      return this;
    }

    /**
     * Allocates on one NUMA node, whichever CPU asks.
     *
     * @param node one of {@link SlabAllocator#nodes()}
     * @return this builder
     */
    public Builder<T> node(int node) {
      raw.node(node);
      return this;
    }

    /**
     * Sets what runs when an object first enters use. A freed object keeps its state, and is handed
     * out again as it was left, neither zeroed nor constructed again.
     *
     * @param constructor takes a view of the zeroed object
     * @return this builder
     */
    public Builder<T> constructor(Consumer<? super T> constructor) {
      Objects.requireNonNull(constructor, "constructor");
      raw.constructor(address -> visit(address, true, constructor));
      constructed = true;
      return this;
    }

    /**
     * Sets what runs once for each constructed object, when its slab is released.
     *
     * @param destructor takes a view of the object
     * @return this builder
     */
    public Builder<T> destructor(Consumer<? super T> destructor) {
      Objects.requireNonNull(destructor, "destructor");
      raw.destructor(address -> visit(address, false, destructor));
      return this;
    }

    /**
     * Sets what runs before an allocation is refused.
     *
     * @param reclaim frees what can be spared
     * @return this builder
     */
    public Builder<T> reclaim(Runnable reclaim) {
      raw.reclaim(reclaim);
      return this;
    }

    /** {@return a new cache of handles, which is closed with its heap if not before} */
    public SlabCache<T> build() {
      return new SlabCache<>(new TypedCache<>(heap, raw.build(), type, constructed, null));
    }

    /** {@return a new cache of references, which is closed with its heap if not before} */
    public RefCache<T> buildRefCache() {
      RawCache stamped = raw.build(Checks.objectSize(Stamps.objectSize(type.size())));
      Stamps stamps = new Stamps(type.size());
      return new RefCache<>(new TypedCache<>(heap, stamped, type, constructed, stamps), stamps);
    }

    private void visit(long address, boolean zero, Consumer<? super T> callback) {
      Window window = heap.heapEngine().window(address, type.size());
      if (zero) {
        window.clear(address, type.size());
      }
      T view = type.newView();
      view.bind(heap.scope(), window, address);
      try {
        callback.accept(view);
      } finally {
        view.state = Region.CLOSED;
      }
    }
  }
}
