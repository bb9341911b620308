import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.HeapContract;
import io.github.slub4j.Jvm;
import io.github.slub4j.RefCache;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.parquet.bytes.CapacityByteArrayOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The examples of the safe API. They have no package, so neither has this. */
@SuppressWarnings("DefaultPackage")
class ExamplesTest extends HeapContract {
  @Test
  void ordersMatchByPriceAndThenByTime() {
    try (OrderBook book = new OrderBook(heap)) {
      long dear = book.submit("anna", OrderBook.Side.SELL, 101, 10);
      long first = book.submit("bo", OrderBook.Side.SELL, 100, 10);
      long second = book.submit("anna", OrderBook.Side.SELL, 100, 10);
      long low = book.submit("anna", OrderBook.Side.BUY, 99, 5);
      assertThat(book.traded()).isZero();
      assertThat(book.firstInLine(OrderBook.Side.SELL)).contains("bo");
      assertThat(book.submit("anna", OrderBook.Side.BUY, 101, 13)).isEqualTo(RefCache.NULL);
      long rest = book.submit("anna", OrderBook.Side.SELL, 98, 6);
      assertThat(List.of(dear, first, second, low, rest).stream().map(book::cancel))
          .containsExactly(10, 0, 7, 0, 1);
      assertThat(book.traded()).isEqualTo(18);
    }
  }

  @Test
  void everyUnitOrderedIsTradedCancelledOrResting() {
    SplittableRandom random = new SplittableRandom(2);
    List<Long> refs = new ArrayList<>();
    long open = 0;
    try (OrderBook book = new OrderBook(heap)) {
      for (int i = 0; i < 5000; i++) {
        int quantity = random.nextInt(1, 50);
        OrderBook.Side side = random.nextBoolean() ? OrderBook.Side.BUY : OrderBook.Side.SELL;
        refs.add(book.submit("anna", side, random.nextInt(95, 106), quantity));
        open += quantity - book.cancel(refs.get(random.nextInt(refs.size())));
      }
      long resting = book.depth(OrderBook.Side.BUY) + book.depth(OrderBook.Side.SELL);
      assertThat(resting).isPositive().isEqualTo(open - 2 * book.traded());
    }
  }

  @Test
  void parquetWritesThroughThePoolAndGivesAllBack() throws IOException {
    ByteBufferPool pool = new ByteBufferPool(heap);
    byte[] data = new byte[300_000];
    new SplittableRandom(1).nextBytes(data);
    try (var page = new CapacityByteArrayOutputStream(64, 1 << 20, pool)) {
      for (int at = 0; at < data.length; at += 1000) {
        page.write(data, at, 1000);
      }
      assertThat(heap.stats().liveBytes()).isGreaterThanOrEqualTo(data.length);
      ByteArrayOutputStream copy = new ByteArrayOutputStream();
      page.writeTo(copy);
      assertThat(copy.toByteArray()).isEqualTo(data);
    }
    assertThat(heap.stats().liveObjects()).isZero();
    ByteBuffer buffer = pool.allocate(8);
    assertThat(buffer.putShort(0, (short) 1).get(1)).isOne();
    pool.release(buffer);
    assertThatThrownBy(() -> buffer.get(0)).isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> pool.release(buffer)).isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void theCounterTableLosesNoUpdate() throws Exception {
    try (CounterTable table = new CounterTable(heap, 100)) {
      assertThat(table.get(1)).isZero();
      inParallel(4, thread -> IntStream.range(0, 50_000).forEach(i -> table.add(1L + i % 100, 2)));
      assertThat(LongStream.rangeClosed(1, 100).map(table::get)).containsOnly(4000L);
      assertThatIllegalStateException().isThrownBy(() -> table.add(101, 1));
    }
  }

  @Test
  void theQueueKeepsEachProducersOrder() throws Exception {
    long[] expected = new long[3];
    try (EventQueue queue = new EventQueue(heap)) {
      inParallel(
          4,
          thread -> {
            if (thread < 3) {
              LongStream.range(0, 20_000).forEach(i -> queue.add(Integer.toString(thread), i));
            }
            while (thread == 3 && LongStream.of(expected).sum() < 60_000) {
              queue.poll(
                  event ->
                      assertThat(event.value())
                          .isEqualTo(expected[Integer.parseInt(event.source())]++));
            }
          });
      queue.add("left over", 1);
    }
    assertThat(expected).containsOnly(20_000);
    assertThat(heap.stats().liveObjects()).isZero();
  }

  @Test
  void theCopierCopiesFilesOfAnyLength(@TempDir Path folder) throws IOException {
    for (int length : new int[] {0, 1, 64 << 10, 1_000_003}) {
      byte[] data = new byte[length];
      new SplittableRandom(length).nextBytes(data);
      Path copy = Files.createFile(folder.resolve("copy" + length));
      try (FileChannel from = FileChannel.open(Files.write(folder.resolve("original"), data));
          FileChannel to = FileChannel.open(copy, StandardOpenOption.WRITE)) {
        assertThat(FileCopier.copy(heap, from, to)).isEqualTo(length);
      }
      assertThat(Files.readAllBytes(copy)).isEqualTo(data);
    }
  }

  @Test
  void eachRunsAsAProgram(@TempDir Path folder) throws IOException {
    assumeTrue(setup == Setup.NATIVE, "the programs choose their own engine, so once is enough");
    assertThat(Jvm.of(OrderBook.class).run().quietly())
        .containsPattern("traded [1-9]\\d*, bid [1-9]")
        .containsPattern("(?m)^order ");
    assertThat(Jvm.of(CounterTable.class).run().quietly()).isEqualTo("key 7: 1000");
    assertThat(Jvm.of(EventQueue.class).run().quietly()).isEqualTo("1000 events, sum 500500");

    String from = Files.writeString(folder.resolve("from"), "slub").toString();
    String to = folder.resolve("to").toString();
    assertThat(Jvm.of(FileCopier.class).run(from, to).quietly()).isEqualTo("copied 4 bytes");
    Jvm.Result onItself = Jvm.of(FileCopier.class).run(to, to);
    assertThat(onItself.status()).isOne();
    assertThat(onItself.err()).contains("Cannot copy", "FileAlreadyExists");
    assertThat(Path.of(to)).hasContent("slub");
  }
}
