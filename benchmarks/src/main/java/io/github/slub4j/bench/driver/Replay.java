package io.github.slub4j.bench.driver;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Replays the steps that runner/mtrace.py made from a program's log. That file has the format. */
final class Replay extends Pattern {
  private static final ByteBuffer MAGIC = US_ASCII.encode("slub4j-ops1\n");

  /** Mapped, since a long log would not fit in the fixed Java heap. */
  private final IntBuffer steps;

  Replay(Arguments arguments) {
    super(arguments);
    Path path = Path.of(arguments.text("steps"));
    try (FileChannel file = FileChannel.open(path)) {
      ByteBuffer content = file.map(FileChannel.MapMode.READ_ONLY, 0, file.size()).load();
      if (content.mismatch(MAGIC) != MAGIC.limit()) {
        throw new IllegalArgumentException(path + " is no file of steps");
      }
      steps = content.position(MAGIC.limit()).order(ByteOrder.nativeOrder()).asIntBuffer();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  int run(Worker worker, int operations) {
    for (int i = 0; i < steps.limit(); i += 3) {
      step(worker, steps.get(i), steps.get(i + 1), steps.get(i + 2));
    }
    return steps.limit() / 3;
  }

  private static void step(Worker worker, int entry, int oldSize, int size) {
    if (oldSize == 0) {
      worker.create(entry, size);
    } else if (size == 0) {
      worker.destroy(entry);
    } else {
      worker.resize(entry, oldSize, size);
    }
  }
}
