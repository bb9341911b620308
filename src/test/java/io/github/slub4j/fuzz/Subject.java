package io.github.slub4j.fuzz;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.engine.CacheEngine;
import io.github.slub4j.internal.engine.CacheRow;
import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Failures;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.memory.Window;
import io.github.slub4j.internal.pure.api.Insides;
import io.github.slub4j.internal.pure.api.JavaHeap;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;

/**
 * A heap of the Java engine on a simulated machine, whose calls and answers go into a transcript.
 * Caches are known by index, and objects by an id that is never used again.
 */
final class Subject {
  /** What a constructor throws when the script says so. */
  private static final class ConstructorFailed extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  /** An address in no heap, for the object id 0. */
  static final long FOREIGN = 8;

  final JavaHeap heap;
  final SimulatedMachine machine;
  private final Transcript transcript;
  private final CacheEngine[] caches = new CacheEngine[Script.CACHES];

  Subject(String options, SimulatedMachine machine, Transcript transcript) {
    transcript.call("heap", machine.cpus(), machine.nodes(), machine.nodeBytes(), options);
    this.heap = new JavaHeap(options, machine);
    this.machine = machine;
    this.transcript = transcript;
  }

  /** The spec has no callbacks: those given here are put in, if they are not null. */
  CacheRow create(
      int index, CacheSpec spec, LongPredicate construct, LongConsumer destruct, Runnable reclaim) {
    transcript.call(
        "create",
        index,
        spec.size(),
        spec.align(),
        spec.limit(),
        spec.node(),
        bit(spec.mergeable()),
        bit(spec.cacheLineAligned()),
        bit(construct != null),
        bit(reclaim != null));
    caches[index] =
        heap.createCache(
            new CacheSpec(
                spec.name(),
                spec.size(),
                spec.align(),
                spec.cacheLineAligned(),
                spec.mergeable(),
                spec.limit(),
                spec.node(),
                construct == null ? null : object -> construct(index, construct, object),
                destruct == null
                    ? null
                    : destruct.andThen(object -> transcript.answer("destruct", index)),
                reclaim == null ? null : () -> reclaim(index, reclaim)));
    return heap.caches().stream().filter(row -> row.name().equals(spec.name())).findAny().get();
  }

  private void construct(int index, LongPredicate construct, long object) {
    transcript.answer("construct", index);
    boolean constructed = construct.test(object);
    transcript.call("return", bit(!constructed));
    if (!constructed) {
      throw new ConstructorFailed();
    }
  }

  private void reclaim(int index, Runnable reclaim) {
    transcript.answer("reclaim", index);
    reclaim.run();
    transcript.call("return", 0);
  }

  void destroy(int index) {
    transcript.call("destroy", index);
    caches[index].close();
  }

  boolean isOpen(int owner) {
    return owner == Ledger.HEAP || (owner >= 0 && caches[owner] != null && caches[owner].isOpen());
  }

  /** Returns 0 if refused, or if the constructor failed. */
  long take(int index, int node, int id) {
    transcript.call("take", index, node, id);
    CacheEngine cache = caches[index];
    return outcome(() -> cache.allocate(node, cache.spec().size()));
  }

  /** Fills the array with objects whose ids follow each other, or returns false. */
  boolean takeBulk(int index, long[] objects, int firstId) {
    transcript.call("take-bulk", index, objects.length, firstId);
    return outcome(() -> bit(caches[index].allocate(objects, 0, objects.length))) != 0;
  }

  long allocate(int size, int align, int node, boolean zeroed, int id) {
    transcript.call("alloc", size, align, node, bit(zeroed), id);
    return outcome(() -> heap.allocate(size, align, node, zeroed));
  }

  long reallocate(Ledger.Entry block, int size) {
    transcript.call("realloc", block.id(), size);
    return outcome(() -> heap.reallocate(block.address(), size));
  }

  long relocate(Ledger.Entry object) {
    transcript.call("relocate", object.owner(), object.id());
    long address =
        object.owner() == Ledger.HEAP
            ? heap.relocate(object.address())
            : caches[object.owner()].relocate(object.address());
    transcript.answer(address == object.address() ? "stayed" : "moved");
    return address;
  }

  int usableSize(int id, long address) {
    transcript.call("measure", id);
    int size = (int) heap.usableSize(address);
    transcript.answer(size);
    return size;
  }

  private long outcome(LongSupplier call) {
    try {
      long result = call.getAsLong();
      transcript.answer(result != 0 ? "granted" : "refused");
      return result;
    } catch (ConstructorFailed failed) {
      transcript.answer("failed");
      return 0;
    }
  }

  /** Frees what lies at an offset from an object, and throws if that is a fault. */
  void free(int owner, int id, long address, int offset) {
    transcript.call("free", owner, id, offset);
    try {
      if (owner == Ledger.HEAP) {
        raise(heap.free(address + offset));
      } else {
        raise(caches[owner].free(address + offset));
      }
    } catch (IllegalArgumentException | HeapCorruptionException fault) {
      transcript.answerText(fault.getMessage());
      throw fault;
    }
  }

  void freeBulk(int owner, List<Ledger.Entry> objects) {
    objects.forEach(object -> transcript.call("stage", object.id()));
    transcript.call("free-staged", owner);
    long[] addresses = objects.stream().mapToLong(Ledger.Entry::address).toArray();
    raise(caches[owner].free(addresses, 0, addresses.length));
  }

  void move(int cpu) {
    transcript.call("move", cpu);
    machine.cpu = cpu;
  }

  void shrink(int index) {
    transcript.call("shrink", index);
    caches[index].shrink();
  }

  long trim() {
    transcript.call("trim");
    return heap.trim();
  }

  void decay() {
    transcript.call("decay");
    Insides.decay(heap);
  }

  void validate() {
    transcript.call("validate");
    try {
      heap.validate();
    } catch (HeapCorruptionException damage) {
      transcript.answerText(damage.getMessage());
      throw damage;
    }
    transcript.answerText(heap.slabinfo());
  }

  /** Writes bytes from an offset of an object on, wherever that leads. */
  void fill(Ledger.Entry object, int offset, int count, int value) {
    transcript.call("fill", object.id(), offset, count, value);
    byte[] bytes = new byte[count];
    Arrays.fill(bytes, (byte) value);
    Window window = heap.window(object.address() + offset, count);
    window.buffer().put(window.offset(object.address() + offset), bytes);
  }

  void close() {
    transcript.call("close");
    heap.close();
    machine.recycle();
  }

  Counters stats(int index) {
    return caches[index].stats(HeapEngine.ANY_NODE);
  }

  /**
   * Writes down where the objects from an id on lie, and one older object of every slab. A slab is
   * named by the first of its objects in the ledger.
   */
  void notePlaces(List<Ledger.Entry> live, int firstNewId, Set<Integer> moved) {
    Map<Long, Integer> names = new HashMap<>();
    for (Ledger.Entry entry : live) {
      Insides.Place place = Insides.place(heap, entry.address());
      boolean fresh = entry.id() >= firstNewId || moved.contains(entry.id());
      if (place == null && fresh) {
        transcript.call("place", entry.id(), entry.id());
        transcript.answer("pages");
      } else if (place != null && (names.putIfAbsent(place.slab(), entry.id()) == null || fresh)) {
        transcript.call("place", entry.id(), names.get(place.slab()));
        transcript.answer(
            "same slab, index", place.index(), "node", place.node(), place.state(), place.inUse());
      }
    }
  }

  /** Writes down every counter but those of free pages, which each engine manages in its way. */
  void noteCounters() {
    if (!transcript.inFull) {
      transcript.call("digest");
      transcript.answer(Long.toUnsignedString(digest()));
      return;
    }
    transcript.call("counters");
    for (int node = 0; node < machine.nodes(); node++) {
      transcript.answer("node", node, common(heap.stats(node)));
    }
    for (CacheRow row : heap.caches()) {
      transcript.answer(
          row.name(),
          "group",
          row.group(),
          "stride",
          row.stride(),
          "align",
          row.align(),
          "slab",
          row.slabBytes(),
          "spare",
          row.stats().spareBytes(),
          "held",
          row.stats().heldBytes(),
          common(row.stats()));
    }
  }

  private long digest() {
    long digest = 0;
    for (int node = 0; node < machine.nodes(); node++) {
      digest = mix(digest, heap.stats(node));
    }
    for (CacheRow row : heap.caches()) {
      Counters c = row.stats();
      digest = mix(digest, row.group(), row.stride(), row.align(), row.slabBytes());
      digest = mix(mix(digest, c.spareBytes(), c.heldBytes()), c);
    }
    return digest;
  }

  private static long mix(long digest, Counters c) {
    long bytes = mix(digest, c.liveObjects(), c.liveBytes(), c.cachedBytes(), c.wastedBytes());
    long slabs = mix(bytes, c.activeSlabs(), c.partialSlabs(), c.fullSlabs(), c.emptySlabs());
    return mix(slabs, c.slowAllocs(), c.slowFrees(), c.slabsCreated(), c.slabsReleased());
  }

  private static long mix(long digest, long... numbers) {
    long mixed = digest;
    for (long number : numbers) {
      mixed = mixed * 1_000_003 + number;
    }
    return mixed;
  }

  private static String common(Counters c) {
    return String.join(
        " ",
        "live " + c.liveObjects() + " " + c.liveBytes(),
        "cached " + c.cachedBytes(),
        "wasted " + c.wastedBytes(),
        "active " + c.activeSlabs(),
        "partial " + c.partialSlabs(),
        "full " + c.fullSlabs(),
        "empty " + c.emptySlabs(),
        "slow " + c.slowAllocs() + " " + c.slowFrees(),
        "created " + c.slabsCreated(),
        "released " + c.slabsReleased());
  }

  private static int bit(boolean value) {
    return value ? 1 : 0;
  }

  private static void raise(Throwable failure) {
    if (failure != null) {
      Failures.<RuntimeException>throwAsItIs(failure);
    }
  }
}
