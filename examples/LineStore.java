import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Keeps every line of some files off-heap, one block a line, then does the same with {@code
 * allocateDirect}. Run it with {@code scripts/demo [PATH...]}.
 *
 * <p>A line is bytes up to and including a line feed, so the encoding does not matter.
 */
public final class LineStore {
  private static final int THREADS = Math.max(2, Runtime.getRuntime().availableProcessors());
  private static final int ROUNDS = 2;
  private static final int CHUNK_BYTES = 64 << 10;
  private static final int LONGEST_LINE = Integer.MAX_VALUE - 8;
  private static final int WARM_UP_LINES = 200_000;

  private LineStore() {}

  /** Numbered lines, off-heap. Threads may work on different numbers at once. */
  interface Store {
    void put(int number, byte[] bytes, int offset, int length);

    void evict(int number);

    byte[] get(int number);
  }

  /** Each block holds the line's length, then the line. */
  static final class SlabStore implements Store {
    private final SlabAllocator heap;
    private final long[] blocks;

    SlabStore(SlabAllocator heap, int lines) {
      this.heap = heap;
      this.blocks = new long[lines];
    }

    @Override
    public void put(int number, byte[] bytes, int offset, int length) {
      long block = heap.allocate((long) Integer.BYTES + length);
      heap.memory().putInt(block, length);
      heap.memory().putBytes(block + Integer.BYTES, bytes, offset, length);
      blocks[number] = block;
    }

    @Override
    public void evict(int number) {
      heap.free(blocks[number]);
    }

    @Override
    public byte[] get(int number) {
      byte[] line = new byte[heap.memory().getInt(blocks[number])];
      heap.memory().getBytes(blocks[number] + Integer.BYTES, line, 0, line.length);
      return line;
    }
  }

  /** The JDK's way, in which the garbage collector frees an evicted line some time later. */
  static final class DirectStore implements Store {
    private static final ByteBuffer EVICTED = ByteBuffer.allocateDirect(0);
    private final ByteBuffer[] buffers;

    DirectStore(int lines) {
      this.buffers = new ByteBuffer[lines];
    }

    @Override
    public void put(int number, byte[] bytes, int offset, int length) {
      buffers[number] = ByteBuffer.allocateDirect(length).put(0, bytes, offset, length);
    }

    @Override
    public void evict(int number) {
      buffers[number] = EVICTED;
    }

    @Override
    public byte[] get(int number) {
      byte[] line = new byte[buffers[number].capacity()];
      buffers[number].get(0, line);
      return line;
    }
  }

  /** Some whole lines of one file, read beforehand so that the disk stays out of the timing. */
  static final class Chunk {
    final int firstLine;
    final int lines;
    private final byte[] bytes;
    private final int[] ends;

    Chunk(int firstLine, byte[] bytes) {
      this.firstLine = firstLine;
      this.bytes = bytes;
      this.ends =
          IntStream.rangeClosed(1, bytes.length)
              .filter(end -> bytes[end - 1] == '\n' || end == bytes.length)
              .toArray();
      this.lines = ends.length;
    }

    void put(Store store, int from, int step) {
      for (int i = from; i < lines; i += step) {
        int start = i == 0 ? 0 : ends[i - 1];
        store.put(firstLine + i, bytes, start, ends[i] - start);
      }
    }

    void evict(Store store, int from, int step) {
      for (int i = from; i < lines; i += step) {
        store.evict(firstLine + i);
      }
    }
  }

  record Source(Path file, int firstLine, int endLine) {}

  /** All the input. */
  static final class Text {
    final List<Source> sources = new ArrayList<>();
    final List<Chunk> chunks = new ArrayList<>();
    int lines;
    long bytes;

    /** Adds a file, or all the files in a folder. Links to folders inside it are not followed. */
    void add(Path path) throws IOException {
      if (Files.isRegularFile(path)) {
        read(path);
      } else if (Files.isDirectory(path)) {
        try (Stream<Path> entries = Files.list(path)) {
          for (Path entry : entries.sorted().toList()) {
            if (Files.isRegularFile(entry)
                || (Files.isDirectory(entry) && !Files.isSymbolicLink(entry))) {
              add(entry);
            }
          }
        }
      } else {
        var unused = path.toRealPath(); // throws the reason, if the path leads nowhere
        throw new IOException(path + " cannot be read twice. Save it to a file, and give that.");
      }
    }

    private void read(Path file) throws IOException {
      int firstLine = lines;
      byte[] buffer = new byte[CHUNK_BYTES];
      int filled = 0;
      try (InputStream in = Files.newInputStream(file)) {
        while ((filled += in.readNBytes(buffer, filled, buffer.length - filled)) == buffer.length) {
          int end = filled;
          while (end > 0 && buffer[end - 1] != '\n') {
            end--;
          }
          if (end > 0) {
            addChunk(Arrays.copyOf(buffer, end));
            filled -= end;
            System.arraycopy(buffer, end, buffer, 0, filled);
          } else if (filled < LONGEST_LINE) {
            buffer = Arrays.copyOf(buffer, (int) Math.min(2L * filled, LONGEST_LINE));
          } else {
            throw new IOException(file + " has a line of 2 GiB or more, too long for a byte[].");
          }
        }
      }
      addChunk(Arrays.copyOf(buffer, filled));
      sources.add(new Source(file, firstLine, lines));
    }

    private void addChunk(byte[] wholeLines) {
      Chunk chunk = new Chunk(lines, wholeLines);
      chunks.add(chunk);
      lines = Math.addExact(lines, chunk.lines);
      bytes += wholeLines.length;
    }
  }

  record Times(long load, long replace) {
    long total() {
      return load + replace;
    }

    void print(String name) {
      System.out.printf(
          Locale.ROOT,
          "%-16s%,10.1f ms%,17.1f ms%,10.1f ms%n",
          name,
          load / 1e6,
          replace / 1e6,
          total() / 1e6);
    }
  }

  /** Whichever thread is free takes the next chunk, so many lines are freed by another thread. */
  private static void inParallel(ExecutorService pool, List<Chunk> chunks, Consumer<Chunk> work)
      throws InterruptedException, ExecutionException {
    AtomicInteger next = new AtomicInteger();
    Runnable worker =
        () -> {
          for (int i = next.getAndIncrement(); i < chunks.size(); i = next.getAndIncrement()) {
            work.accept(chunks.get(i));
          }
        };
    List<Callable<Object>> workers =
        Stream.generate(() -> Executors.callable(worker)).limit(THREADS).toList();
    for (Future<Object> result : pool.invokeAll(workers)) {
      result.get();
    }
  }

  private static Times exercise(ExecutorService pool, List<Chunk> chunks, Store store)
      throws InterruptedException, ExecutionException {
    long start = System.nanoTime();
    inParallel(pool, chunks, chunk -> chunk.put(store, 0, 1));
    long loaded = System.nanoTime();
    for (int round = 0; round < ROUNDS; round++) {
      int from = round % 2;
      inParallel(pool, chunks, chunk -> chunk.evict(store, from, 2));
      inParallel(pool, chunks, chunk -> chunk.put(store, from, 2));
    }
    return new Times(loaded - start, System.nanoTime() - loaded);
  }

  /** Reads the files again, and compares them with the store byte for byte. */
  static void verify(Text text, Store store) throws IOException {
    for (Source source : text.sources) {
      try (InputStream in = new BufferedInputStream(Files.newInputStream(source.file()))) {
        for (int number = source.firstLine(); number < source.endLine(); number++) {
          byte[] line = store.get(number);
          if (!Arrays.equals(line, in.readNBytes(line.length))) {
            throw differs(source, number);
          }
        }
        if (in.read() >= 0) {
          throw differs(source, source.endLine());
        }
      }
    }
  }

  private static IOException differs(Source source, int number) {
    return new IOException(
        "%s differs from the store at line %d. Did the file change during the run?"
            .formatted(source.file(), number - source.firstLine() + 1));
  }

  /** Gives the JIT the same head start on both stores. */
  private static void warmUp(ExecutorService pool, Text text)
      throws InterruptedException, ExecutionException {
    List<Chunk> first = text.chunks.stream().filter(c -> c.firstLine < WARM_UP_LINES).toList();
    int lines = first.stream().mapToInt(chunk -> chunk.lines).sum();
    try (SlabAllocator heap = SlabAllocator.create()) {
      Store store = new SlabStore(heap, lines);
      exercise(pool, first, store);
      IntStream.range(0, lines).forEach(store::evict);
    }
    exercise(pool, first, new DirectStore(lines));
  }

  private static void compare(ExecutorService pool, Text text)
      throws IOException, InterruptedException, ExecutionException {
    warmUp(pool, text);
    Times slab;
    String table;
    try (SlabAllocator heap = SlabAllocator.create()) {
      System.out.printf(
          Locale.ROOT,
          "Java %d, engine %s, binding %s, CPU mode %s, %d threads%n%n",
          Runtime.version().feature(),
          heap.engine(),
          heap.binding(),
          heap.cpuMode(),
          THREADS);
      Store store = new SlabStore(heap, text.lines);
      slab = exercise(pool, text.chunks, store);
      verify(text, store);
      heap.validate();
      table = heap.slabinfo();
      IntStream.range(0, text.lines).forEach(store::evict);
    }
    Store store = new DirectStore(text.lines);
    Times direct = exercise(pool, text.chunks, store);
    verify(text, store);

    System.out.println(table);
    System.out.printf("%29s%20s%13s%n", "load", "evict and replace", "total");
    slab.print("slub4j");
    direct.print("allocateDirect");
    System.out.printf(Locale.ROOT, "%nVerified %,d lines against the files.%n", text.lines);
    if (text.lines < WARM_UP_LINES) {
      System.out.println("With so few lines, the times are mostly noise.");
    } else {
      double ratio = (double) direct.total() / slab.total();
      System.out.printf(Locale.ROOT, "slub4j ran %.1f times as fast as allocateDirect.%n", ratio);
    }
  }

  private static String explain(Throwable failure) {
    if (failure instanceof ExecutionException && failure.getCause() != null) {
      return explain(failure.getCause());
    } else if (failure instanceof NoSuchFileException missing) {
      return missing.getFile() + ": no such file or folder";
    } else if (failure instanceof AccessDeniedException denied) {
      return denied.getFile() + ": permission denied";
    } else if (failure instanceof OutOfMemoryError) {
      return "the JVM has too little memory for this input. Give fewer files, or a larger -Xmx.";
    } else if (failure instanceof IOException || failure instanceof OutOfSlabMemoryException) {
      return String.valueOf(failure.getMessage());
    }
    return failure.toString();
  }

  private static void run(List<String> paths)
      throws IOException, InterruptedException, ExecutionException {
    Text text = new Text();
    for (String path : paths) {
      if (path.isEmpty()) {
        throw new IOException("a path is empty. Give . for the current folder.");
      }
      text.add(Path.of(path));
    }
    System.out.printf(
        Locale.ROOT,
        "Read %,d lines, %,d bytes, from %,d files%n",
        text.lines,
        text.bytes,
        text.sources.size());
    ExecutorService pool = Executors.newFixedThreadPool(THREADS);
    try {
      compare(pool, text);
    } finally {
      pool.shutdown();
    }
  }

  /** Takes files and folders; the C headers by default. */
  public static void main(String[] args) throws InterruptedException {
    try {
      run(args.length > 0 ? List.of(args) : List.of("/usr/include"));
    } catch (IOException | InvalidPathException | ExecutionException | OutOfMemoryError e) {
      System.err.println("LineStore: " + explain(e));
      System.exit(1);
    }
  }
}
