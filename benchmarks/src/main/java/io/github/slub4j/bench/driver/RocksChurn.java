package io.github.slub4j.bench.driver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.CompressionType;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteOptions;

/**
 * Random reads of a RocksDB database that is several times its block cache, so that most reads
 * allocate a block and evict one that another thread allocated. The runner preloads the malloc.
 */
public final class RocksChurn {
  private static final int MIN_VALUE = 4 << 10;
  private static final int MAX_VALUE = 64 << 10;

  private final Arguments arguments;
  private final int keys;

  private RocksChurn(Arguments arguments) {
    this.arguments = arguments;
    keys = arguments.number("keys");
  }

  public static void main(String[] words) throws Exception {
    RocksDB.loadLibrary();
    Arguments arguments = new Arguments(words);
    RocksChurn churn = new RocksChurn(arguments);
    if (arguments.text("task").equals("load")) {
      churn.load();
    } else {
      churn.read();
    }
  }

  private static byte[] key(int index) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(index).array();
  }

  private static int valueSize(int index) {
    return new SplittableRandom(index).nextInt(MIN_VALUE, MAX_VALUE);
  }

  private void load() throws RocksDBException {
    try (Options options = new Options();
        WriteOptions writes = new WriteOptions()) {
      options.setCreateIfMissing(true).setCompressionType(CompressionType.LZ4_COMPRESSION);
      try (RocksDB database = RocksDB.open(options, arguments.text("folder"))) {
        writes.setDisableWAL(true);
        for (int index = 0; index < keys; index++) {
          // A quarter of each value is random, so that it compresses about as well as text.
          byte[] noise = new byte[valueSize(index) / 4];
          new SplittableRandom(index).nextBytes(noise);
          database.put(writes, key(index), Arrays.copyOf(noise, valueSize(index)));
        }
        database.compactRange();
      }
    }
  }

  private void read()
      throws IOException, RocksDBException, InterruptedException, ExecutionException {
    String library = arguments.text("library");
    if (!Files.readString(Path.of("/proc/self/maps")).contains(library)) {
      throw new IllegalStateException(library + " is not loaded. Check LD_PRELOAD.");
    }
    int threads = arguments.number("threads");
    int share = arguments.number("reads") / threads;
    double before = Report.residentMib();
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try (LRUCache cache = new LRUCache(arguments.number("cache_bytes"));
        Options options =
            new Options().setTableFormatConfig(new BlockBasedTableConfig().setBlockCache(cache));
        RocksDB database = RocksDB.openReadOnly(options, arguments.text("folder"))) {
      if (arguments.is("task", "turns")) {
        runAll(pool, readers(database, 0, threads, share));
        int part = Math.max(1, share / 16);
        Turns.take(
            round -> {
              runAll(pool, readers(database, (round + 1) * threads, threads, part));
              return (long) part * threads;
            });
        return;
      }
      runAll(pool, readers(database, 0, threads, share / 4));
      long start = System.nanoTime();
      runAll(pool, readers(database, threads, threads, share));
      double seconds = (System.nanoTime() - start) / 1e9;
      Report.print(
          Map.of(
              "reads_per_second",
              share * threads / seconds,
              "resident_mib",
              Report.residentMib() - before));
    } finally {
      pool.shutdown();
    }
  }

  private List<Callable<Integer>> readers(RocksDB database, int firstSeed, int count, int reads) {
    return IntStream.range(firstSeed, firstSeed + count)
        .<Callable<Integer>>mapToObj(seed -> () -> readRandomly(database, seed, reads))
        .toList();
  }

  private int readRandomly(RocksDB database, int seed, int reads) throws RocksDBException {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] value = new byte[MAX_VALUE];
    for (int i = 0; i < reads; i++) {
      int index = random.nextInt(keys);
      if (database.get(key(index), value) != valueSize(index)) {
        throw new IllegalStateException("Key " + index + " has the wrong value");
      }
    }
    return reads;
  }

  private static void runAll(ExecutorService pool, List<Callable<Integer>> tasks)
      throws InterruptedException, ExecutionException {
    for (Future<Integer> task : pool.invokeAll(tasks)) {
      task.get();
    }
  }
}
