package io.github.slub4j.fuzz;

import io.github.slub4j.HeapCorruptionException;
import io.github.slub4j.internal.pure.api.Insides;
import java.util.List;

/** The part of the {@link Model} that does wrong on purpose, and expects to be told. */
final class Misuses {
  /** In the order of the argument "way". One that does not apply becomes a double free. */
  private enum Way {
    FOREIGN,
    INTERIOR,
    WRONG_CACHE,
    DOUBLE_FREE,
    OVERRUN,
    UNDERRUN,
    USE_AFTER_FREE
  }

  private static final int RED_ZONE = 16;
  private static final int STRAY_BYTE = 0x41;

  private final Model model;
  boolean damaged;

  Misuses(Model model) {
    this.model = model;
  }

  void commit(Operation operation) {
    List<Ledger.Entry> live = model.ledger.entries;
    int random = operation.get("index");
    int index = random % Math.max(1, live.size());
    if (live.isEmpty() || live.get(index).owner() == Ledger.GONE) {
      return;
    }
    Subject subject = model.subject;
    Ledger.Entry entry = live.get(index);
    Way way = Way.values()[operation.get("way")];
    boolean constructed = entry.tag() == entry.address();
    if (way == Way.FOREIGN) {
      expectFault("not from this heap", () -> subject.free(entry.owner(), 0, Subject.FOREIGN, 0));
    } else if (way == Way.INTERIOR && entry.size() > 1) {
      int offset = 1 + random % (entry.size() - 1);
      expectFault(
          offset + " bytes inside",
          () -> subject.free(entry.owner(), entry.id(), entry.address(), offset));
    } else if (way == Way.WRONG_CACHE && entry.owner() != Ledger.HEAP) {
      expectFault("belongs to", () -> subject.free(Ledger.HEAP, entry.id(), entry.address(), 0));
    } else if (way.compareTo(Way.OVERRUN) >= 0 && model.debug.equals("FZP") && !constructed) {
      scribble(model.ledger.remove(index), way, random);
    } else {
      model.free(model.ledger.remove(index));
      expectFault("double free", () -> model.free(entry));
    }
  }

  /**
   * Frees what was freed some time ago, unless that address has an owner again. This engine must
   * say so at once, under either checks. Which addresses are reused differs between the engines, so
   * the C core does not follow.
   */
  void freeAgain(Operation operation) {
    List<Ledger.Entry> removed = model.ledger.removed;
    Subject subject = model.subject;
    for (int i = 0; !model.followed && i < Math.min(operation.get("count"), removed.size()); i++) {
      Ledger.Entry stale =
          removed.get(removed.size() - 1 - (operation.get("back") + i) % removed.size());
      if (model.ledger.isLive(stale.address()) || !subject.isOpen(stale.owner())) {
        continue;
      }
      boolean block = stale.owner() == Ledger.HEAP;
      Runnable misuse =
          switch (operation.get("way")) {
            case 1 ->
                block
                    ? () -> model.free(stale)
                    : () -> subject.freeBulk(stale.owner(), List.of(stale));
            case 3 -> block ? () -> subject.reallocate(stale, 1) : () -> model.free(stale);
            case 4 -> () -> subject.relocate(stale);
            default -> () -> model.free(stale);
          };
      expectFault("Cannot ", misuse);
    }
  }

  private void scribble(Ledger.Entry entry, Way way, int random) {
    Subject subject = model.subject;
    damaged = true;
    // Reports show the contents, and only the Java engine's objects have been stamped.
    subject.fill(entry, 0, entry.size(), random & 0xff);
    if (way != Way.USE_AFTER_FREE) {
      int offset = way == Way.OVERRUN ? entry.size() + random % RED_ZONE : -1 - random % RED_ZONE;
      subject.fill(entry, offset, 1, STRAY_BYTE);
      expectFault("at offset " + offset + ", expected 0xcc", () -> model.free(entry));
      return;
    }
    model.free(entry);
    Insides.Place place = Insides.place(subject.heap, entry.address());
    if (place != null && !place.state().equals("DAMAGED")) {
      int offset = random % entry.size();
      subject.fill(entry, offset, Math.min(1 + random % 100, entry.size() - offset), STRAY_BYTE);
      expectFault("use after free", subject::validate);
    }
  }

  private static void expectFault(String words, Runnable misuse) {
    try {
      misuse.run();
    } catch (IllegalArgumentException | HeapCorruptionException fault) {
      Model.expect(fault.getMessage().contains(words), "a wrong diagnosis: " + fault.getMessage());
      return;
    }
    throw new AssertionError("a misuse was not noticed");
  }
}
