package io.github.slub4j.fuzz;

import io.github.slub4j.internal.engine.HeapEngine;
import io.github.slub4j.internal.pure.api.Insides;
import java.util.List;

/** The part of the {@link Model} that deals with blocks of any size. */
final class BlockModel {
  private static final long LARGEST_CLASS = 64 * Model.KIB;

  private final Model model;

  BlockModel(Model model) {
    this.model = model;
  }

  /** The ways are: simply, zeroed, aligned, on a node, simply again, and all at once. */
  void allocate(Operation operation) {
    int way = operation.get("way");
    int size = operation.get("size");
    boolean zeroed = way == 1 || way == 5;
    int align = way == 2 || way == 5 ? operation.get("align") : 0;
    int node = way == 3 || way == 5 ? model.node(operation) : HeapEngine.ANY_NODE;
    for (int left = model.affordable(operation.get("count"), size + align); left > 0; left--) {
      long block = model.subject.allocate(size, align, node, zeroed, model.nextId);
      if (block == 0) {
        model.checkRefusal(mostNeededFor(size + align));
        return;
      }
      Model.expect(!zeroed || model.ledger.isZero(block, size), "a zeroed block is not zero");
      Model.expect(align == 0 || block % align == 0, "a block is not aligned as asked");
      adopt(model.nextId++, block, size);
    }
  }

  void reallocate(Operation operation) {
    List<Ledger.Entry> live = model.ledger.entries;
    int index = operation.get("index") % Math.max(1, live.size());
    while (index < live.size() && live.get(index).owner() != Ledger.HEAP) {
      index++;
    }
    int size = operation.get("size");
    if (index == live.size()
        || model.affordable(1, size) == 0
        || mayDiverge(live.get(index), size)) {
      return;
    }
    Ledger.Entry old = model.ledger.remove(index);
    long block = model.subject.reallocate(old, size);
    if (block == 0) {
      model.ledger.checkStamp(old);
      model.ledger.add(old);
      model.checkRefusal(mostNeededFor(size));
    } else {
      model.ledger.checkStamp(block, old.size(), size, old.tag());
      adopt(old.id(), block, size);
      model.moved.add(old.id());
    }
  }

  /**
   * One engine may resize a run in place where the other moves it: a limit or a node would tell.
   */
  private boolean mayDiverge(Ledger.Entry block, int size) {
    SimulatedMachine machine = model.subject.machine;
    return model.followed
        && size > LARGEST_CLASS
        && Insides.place(model.subject.heap, block.address()) == null
        && (model.limit != 0 || machine.nodes() > 1 || machine.nodeBytes() != 0);
  }

  private void adopt(int id, long block, int size) {
    Model.expect(block % (size > 8 ? 16 : 8) == 0, "a block is not aligned");
    int usable = model.subject.usableSize(id, block);
    Model.expect(usable >= size && usable > 0, "a block is too small");
    model.ledger.add(new Ledger.Entry(id, block, usable, id + (long) size, 0, Ledger.HEAP));
  }

  /** A large block takes its pages; a small one may take a slab of up to four times the least. */
  private long mostNeededFor(long size) {
    return size >= Model.MIB && model.debug.equals("off")
        ? size + 4 * Model.KIB
        : 4 * (size + LARGEST_CLASS);
  }
}
