package io.github.slub4j.fuzz;

import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.engine.SiteRow;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * Runs one heap's operations on the Java engine, and throws on any broken promise: overlap,
 * alignment, lost contents, a wrong count, a passed limit, a needless refusal, a missed fault, an
 * object not destroyed exactly once, or memory still held at the end.
 */
final class Model {
  static final long KIB = 1 << 10;
  static final long MIB = 1 << 20;

  /** Keeps a script quick: allocation stops here, and an operation at a quarter of it. */
  private static final long MOST_LIVE_BYTES = 16 * MIB;

  /** By the argument "debug". U is not among them, since each engine has stacks of its own. */
  private static final List<String> DEBUG =
      List.of("off", "off", "off", "off", "FZP", "F", "ZP,0,1,size-1*", "FZA");

  final Subject subject;
  final Ledger ledger;
  final long limit;

  /** Whether the C core is to follow, so that only what both engines must do alike may be done. */
  final boolean followed;

  private final long budget;
  private final CacheModel caches = new CacheModel(this);
  private final BlockModel blocks = new BlockModel(this);
  private final Misuses misuses = new Misuses(this);

  /** The value of the option. */
  final String debug;

  /** The blocks that the present operation has reallocated or relocated. */
  final Set<Integer> moved = new HashSet<>();

  int nextId = 1;
  private Counters earlier;
  private StoreModel store;

  Model(Operation start, Transcript transcript, boolean followed) {
    int cpus = Math.max(1, start.get("simulated-cpus"));
    int nodes = 1 + start.get("nodes") % cpus;
    this.followed = followed;
    this.debug = DEBUG.get(start.get("debug"));
    // Which node yields under a shared limit depends on where free pages lie.
    this.limit = followed && nodes > 1 ? 0 : start.get("limit-64k") * 64L * KIB;
    this.budget = start.get("budget-4k") == 0 ? 8 * MIB : start.get("budget-4k") * 4L * KIB;
    String options =
        String.join(
            ",",
            "debug=" + debug,
            "checks=" + (start.get("fast") != 0 ? "fast" : "full"),
            "leaks=off",
            "decay=off",
            "budget=" + budget,
            "limit=" + (limit == 0 ? "off" : limit),
            "sheaves=" + (start.get("sheaves") != 0 && !followed),
            "numa=" + (start.get("strict") != 0 ? "strict" : "nearest"));
    SimulatedMachine machine = new SimulatedMachine(cpus, nodes, start.get("node-mib") * MIB);
    this.subject = new Subject(options, machine, transcript);
    this.ledger = new Ledger(subject.heap);
    this.earlier = stats();
  }

  static void expect(boolean kept, String otherwise) {
    if (!kept) {
      throw new AssertionError(otherwise);
    }
  }

  void perform(Operation operation) {
    int firstNewId = nextId;
    subject.machine.refusals = 0;
    moved.clear();
    ledger.collectLinks();
    switch (operation.verb()) {
      case HEAP -> throw new IllegalArgumentException("Another heap needs another model.");
      case CREATE -> caches.create(operation);
      case DESTROY -> caches.destroy(operation.get("cache"));
      case TAKE -> caches.take(operation);
      case ALLOC -> blocks.allocate(operation);
      case REALLOC -> blocks.reallocate(operation);
      case FREE -> free(operation);
      case MISUSE -> misuses.commit(operation);
      case FREE_AGAIN -> misuses.freeAgain(operation);
      case MOVE -> subject.move(operation.get("cpu"));
      case SHRINK -> caches.shrink(operation.get("cache"));
      case TRIM -> trim();
      case DECAY -> decay(operation.get("steps"));
      case FAIL_OS ->
          subject.machine.fail(operation.get("after"), followed ? 0 : operation.get("calls"));
      case FAIL_CONSTRUCTOR -> caches.constructorCountdown = operation.get("after");
      case CHECK -> checkEverything();
      case RELOCATE -> relocate(operation);
      case STORE -> store(operation);
    }
    checkStatistics();
    if (followed) {
      subject.notePlaces(ledger.entries, firstNewId, moved);
      subject.noteCounters();
    }
  }

  /** Half of the heaps are closed with their objects; the rest must first end up empty. */
  void end() {
    checkEverything();
    if (nextId % 2 == 1) {
      for (int i = ledger.entries.size() - 1; i >= 0; i--) {
        if (ledger.entries.get(i).owner() != Ledger.GONE) {
          free(ledger.remove(i));
        }
      }
      if (nextId % 4 == 1) {
        decay(10);
      } else {
        trim();
      }
      checkEverything();
      expect(!isEmpty() || earlier.heldBytes() == 0, "an empty heap holds memory");
    }
    subject.close();
    caches.checkAllDestroyed();
    if (store != null) {
      store.end();
    }
  }

  /** Whether a slab may have been set aside, which then stays until its cache closes. */
  boolean isDamaged() {
    return misuses.damaged;
  }

  private boolean isEmpty() {
    return ledger.entries.isEmpty() && !isDamaged();
  }

  int node(Operation operation) {
    return operation.get("node") % subject.machine.nodes();
  }

  int affordable(int count, long size) {
    long bytes = ledger.bytes < MOST_LIVE_BYTES ? MOST_LIVE_BYTES / 4 : 0;
    return (int) Math.min(Math.min(count, bytes / (size + 1)), Ledger.MOST - ledger.entries.size());
  }

  /** After a refusal of a call that could have needed at most so much new memory. */
  void checkRefusal(long needed) {
    if (subject.machine.refusals == 0 && subject.machine.nodeBytes() == 0 && !debug.contains("A")) {
      subject.trim();
      expect(limit != 0 && stats().heldBytes() + needed > limit, "refused with room to spare");
    }
  }

  void free(Ledger.Entry entry) {
    subject.free(entry.owner(), entry.id(), entry.address(), 0);
  }

  private void free(Operation operation) {
    boolean inBulk = operation.get("way") == 1;
    int step = operation.get("step");
    Map<Integer, List<Ledger.Entry>> bulks = new TreeMap<>();
    for (int i = 0; i < operation.get("count") && !ledger.entries.isEmpty(); i++) {
      int live = ledger.entries.size();
      // With a step of 0, from the newest down.
      int index = step == 0 ? live - 1 : (operation.get("index") + i * step) % live;
      int owner = ledger.entries.get(index).owner();
      if (owner >= 0 && inBulk) {
        bulks.computeIfAbsent(owner, unused -> new ArrayList<>()).add(ledger.remove(index));
      } else if (owner != Ledger.GONE) {
        free(ledger.remove(index));
      }
    }
    bulks.forEach(subject::freeBulk);
  }

  private void relocate(Operation operation) {
    for (int i = 0; i < Math.min(operation.get("count"), ledger.entries.size()); i++) {
      int index = (operation.get("index") + i) % ledger.entries.size();
      if (ledger.entries.get(index).owner() != Ledger.GONE) {
        Ledger.Entry was = ledger.remove(index);
        Ledger.Entry now =
            new Ledger.Entry(
                was.id(), subject.relocate(was), was.size(), was.tag(), was.group(), was.owner());
        ledger.checkStamp(now);
        ledger.add(now);
        moved.add(now.id());
      }
    }
  }

  private void store(Operation operation) {
    if (!followed) {
      store = store == null ? new StoreModel(limit, debug) : store;
      store.perform(operation);
    }
  }

  private void trim() {
    long held = stats().heldBytes();
    long returned = subject.trim();
    expect(stats().heldBytes() == held - returned, "trim miscounts what it gave back");
    expect(!isEmpty() || returned == held, "trim leaves memory in an empty heap");
  }

  private void decay(int steps) {
    for (int step = 0; step < steps; step++) {
      subject.decay();
    }
  }

  private Counters stats() {
    return subject.heap.stats(HeapEngine.ANY_NODE);
  }

  private void checkStatistics() {
    Counters now = stats();
    Counters change = now.minus(earlier);
    expect(now.liveObjects() == ledger.entries.size(), "the live objects are miscounted");
    expect(now.liveBytes() >= ledger.bytes, "the live bytes are miscounted");
    expect(limit == 0 || now.heldBytes() <= limit, "the heap's limit is passed");
    expect(now.cachedBytes() <= budget, "the budget is passed");
    expect(
        now.liveBytes() + now.cachedBytes() + now.spareBytes() + now.wastedBytes()
            == now.heldBytes(),
        "the bytes do not add up");
    expect(
        now.activeSlabs() + now.partialSlabs() + now.fullSlabs() + now.emptySlabs()
            == now.slabsCreated() - now.slabsReleased(),
        "the slabs do not add up");
    expect(
        change.slowAllocs() >= 0 && change.slowFrees() >= 0 && change.returnedBytes() >= 0,
        "a counter has gone down");
    earlier = now;
  }

  private void checkEverything() {
    subject.validate();
    checkStatistics();
    ledger.entries.forEach(ledger::checkStamp);
    long room = subject.machine.nodeBytes();
    for (int node : subject.heap.nodes()) {
      expect(room == 0 || subject.heap.stats(node).heldBytes() <= room, "a node is overfull");
    }
    caches.checkCounts();
    expect(
        subject.heap.liveSites(false).stream().mapToLong(SiteRow::objects).sum()
            == ledger.entries.size(),
        "the live sites miss an object");
  }
}
