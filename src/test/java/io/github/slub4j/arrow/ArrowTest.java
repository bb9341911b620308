package io.github.slub4j.arrow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.github.slub4j.Engine;
import io.github.slub4j.Jvm;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.SlabAllocator;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.apache.arrow.memory.AllocationListener;
import org.apache.arrow.memory.AllocationOutcome;
import org.apache.arrow.memory.AllocationReservation;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Real vectors on a heap. Arrow needs JVM flags that no other test may enjoy, so it runs apart. */
class ArrowTest {
  private static final int BATCHES = 3;
  private static final int ROWS = 20_000;

  enum Case {
    IPC_ROUND_TRIP,
    BUFFERS,
    LIMITS,
    FRAGMENTED
  }

  @ParameterizedTest
  @EnumSource
  void runs(Case name) {
    Jvm.Result result =
        Jvm.of(Main.class)
            .option("--add-opens=java.base/java.nio=ALL-UNNAMED", "-ea")
            .run(name.toString());
    assertThat(result.status()).as(result.err()).isZero();
    assertThat(result.out()).isEqualToIgnoringNewLines("0 live");
  }

  /** Runs one case, and prints what it left in the heap. */
  public static final class Main {
    private Main() {}

    public static void main(String[] arguments) throws IOException {
      try (SlabAllocator heap =
          SlabAllocator.builder().engine(Engine.NATIVE).limit(64 << 20).build()) {
        try (BufferAllocator allocator =
            new SlabAllocationManagerFactory(heap).newRootAllocator()) {
          switch (Case.valueOf(arguments[0])) {
            case IPC_ROUND_TRIP -> roundTrip(heap, allocator);
            case BUFFERS -> buffers(heap, allocator);
            case LIMITS -> limits(allocator);
            case FRAGMENTED -> spillAtTheHeapsRefusal();
          }
        }
        heap.validate();
        System.out.println(heap.stats().liveObjects() + " live");
      }
    }

    private static void roundTrip(SlabAllocator heap, BufferAllocator allocator)
        throws IOException {
      byte[] stream = write(allocator);
      try (BufferAllocator arrowsOwn = new RootAllocator()) {
        assertThat(stream).isEqualTo(write(arrowsOwn));
      }
      int row = 0;
      try (var reader = new ArrowStreamReader(new ByteArrayInputStream(stream), allocator)) {
        while (reader.loadNextBatch()) {
          VectorSchemaRoot root = reader.getVectorSchemaRoot();
          assertThat(heap.stats().liveBytes()).isGreaterThan(8L * ROWS);
          for (int i = 0; i < root.getRowCount(); i++, row++) {
            assertThat(root.getVector("id").getObject(i))
                .isEqualTo(row % 7 == 0 ? null : -3L * row);
            assertThat(root.getVector("name").getObject(i)).hasToString("größe " + row);
          }
        }
      }
      assertThat(row).isEqualTo(BATCHES * ROWS);
    }

    private static byte[] write(BufferAllocator allocator) throws IOException {
      var ids = new BigIntVector("id", allocator);
      var names = new VarCharVector("name", allocator);
      var out = new ByteArrayOutputStream();
      try (VectorSchemaRoot root = VectorSchemaRoot.of(ids, names);
          var writer = new ArrowStreamWriter(root, null, out)) {
        for (int row = 0; row < BATCHES * ROWS; ) {
          root.allocateNew();
          for (int i = 0; i < ROWS; i++, row++) {
            if (row % 7 != 0) {
              ids.setSafe(i, -3L * row);
            }
            names.setSafe(i, ("größe " + row).getBytes(UTF_8));
          }
          root.setRowCount(ROWS);
          writer.writeBatch();
        }
      }
      return out.toByteArray();
    }

    private static void buffers(SlabAllocator heap, BufferAllocator root) {
      try (BufferAllocator child = root.newChildAllocator("child", 0, Long.MAX_VALUE)) {
        assertThat(child.buffer(0).capacity()).isZero();
        for (long size : List.of(1L, 100L, 5000L, 3L << 20)) {
          try (ArrowBuf buffer = child.buffer(size)) {
            assertThat(buffer.memoryAddress() % 64).isZero();
            assertThat(heap.usableSize(buffer.memoryAddress())).isGreaterThanOrEqualTo(size);
            buffer.setByte(size - 1, 42);
            assertThat(heap.memory().getByte(buffer.memoryAddress() + size - 1))
                .isEqualTo((byte) 42);
          }
        }
        long taken = heap.allocate(40 << 20);
        assertThatThrownBy(() -> child.buffer(32 << 20))
            .isInstanceOf(OutOfMemoryException.class)
            .hasCauseInstanceOf(OutOfSlabMemoryException.class);
        heap.free(taken);
        assertThat(root.getAllocatedMemory()).isZero();
      }
    }

    /** Arrow counts under half of the limit, so only the heap's own callback can spill. */
    private static void spillAtTheHeapsRefusal() {
      List<ArrowBuf> spillable = new ArrayList<>();
      LongPredicate spill =
          wanted -> {
            boolean any = !spillable.isEmpty();
            spillable.forEach(ArrowBuf::close);
            spillable.clear();
            return any;
          };
      try (SlabAllocator heap = SlabAllocator.builder().limit(8 << 20).reclaim(spill).build();
          BufferAllocator root = new SlabAllocationManagerFactory(heap).newRootAllocator()) {
        List<ArrowBuf> all = Stream.generate(() -> root.buffer(512)).limit(12_000).toList();
        for (int i = 0; i < all.size(); i++) {
          if (i % 4 == 0) {
            spillable.add(all.get(i));
          } else {
            all.get(i).close();
          }
        }
        assertThat(root.getHeadroom()).isGreaterThan(4 << 20);
        root.buffer(4 << 20).close();
        assertThat(spillable).isEmpty();
      }
    }

    private static void limits(BufferAllocator root) {
      assertThat(root.getLimit()).isEqualTo(64 << 20);
      try (AllocationReservation reservation = root.newReservation()) {
        assertThat(reservation.add(128L << 20)).isFalse();
        reservation.allocateBuffer().close();
      }
      assertThat(root.getAllocatedMemory()).isZero();

      List<ArrowBuf> spillable = new ArrayList<>(List.of(root.buffer(64 << 20)));
      AllocationListener spill =
          new AllocationListener() {
            @Override
            public boolean onFailedAllocation(long size, AllocationOutcome outcome) {
              spillable.remove(0).close();
              return true;
            }
          };
      try (BufferAllocator child = root.newChildAllocator("child", spill, 0, Long.MAX_VALUE)) {
        child.buffer(1 << 20).close();
      }
      assertThat(spillable).isEmpty();

      try (SlabAllocator unlimited = SlabAllocator.create();
          BufferAllocator other = new SlabAllocationManagerFactory(unlimited).newRootAllocator()) {
        assertThat(other.getLimit()).isEqualTo(Long.MAX_VALUE);
        assertThatThrownBy(() -> other.buffer(1L << 50)).isInstanceOf(OutOfMemoryException.class);
        assertThat(other.getAllocatedMemory()).isZero();
      }
    }
  }

  @Test
  void theJavaEngineIsRefused() {
    try (SlabAllocator heap = SlabAllocator.builder().engine(Engine.JAVA).build()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> new SlabAllocationManagerFactory(heap))
          .withMessageContaining("Engine.NATIVE");
    }
  }
}
