import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabBuffer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Copies a file through a slab buffer, which the kernel reads and writes directly. It never
 * overwrites a file.
 *
 * <p>Run: {@code java -cp slub4j.jar examples/FileCopier.java FROM TO}
 */
public final class FileCopier {
  private FileCopier() {}

  /** Copies between blocking channels of any kind. Returns the number of bytes. */
  static long copy(SlabAllocator heap, ReadableByteChannel from, WritableByteChannel to)
      throws IOException {
    try (SlabBuffer buffer = heap.buffer(64 << 10)) {
      ByteBuffer bytes = buffer.asByteBuffer();
      long copied = 0;
      while (from.read(bytes.clear()) >= 0) {
        bytes.flip();
        while (bytes.hasRemaining()) {
          copied += to.write(bytes);
        }
      }
      return copied;
    }
  }

  public static void main(String[] args) {
    if (args.length != 2 || Files.isDirectory(Path.of(args[0]))) {
      System.err.println("Usage: FileCopier FROM TO, where FROM is a file and TO does not exist");
      System.exit(2);
    }
    try (SlabAllocator heap = SlabAllocator.create();
        FileChannel from = FileChannel.open(Path.of(args[0]));
        FileChannel to = FileChannel.open(Path.of(args[1]), CREATE_NEW, WRITE)) {
      System.out.println("copied " + copy(heap, from, to) + " bytes");
    } catch (IOException e) {
      System.err.println("Cannot copy " + args[0] + " to " + args[1] + ": " + e);
      System.exit(1);
    }
  }
}
