package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.tuple;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The events, read back from real recordings that ask for nothing in particular. */
class FlightRecorderTest extends HeapContract {
  @TempDir Path folder;

  @Test
  void eachRefusalIsOneEventWhetherOrNotItThrows() throws IOException {
    SlabAllocator small = open(builder().limit(8 * MIB));
    RawCache cache = small.cache("huge", 4 * MIB).limit(MIB).build();
    List<RecordedEvent> events =
        record(
            "slub4j.Refusal",
            () -> {
              small.free(small.allocate(100));
              assertThatThrownBy(() -> small.allocate(9 * MIB))
                  .isInstanceOf(OutOfSlabMemoryException.class);
              assertThat(small.tryAllocate(10 * MIB)).isZero();
              assertThatThrownBy(cache::allocate).isInstanceOf(OutOfSlabMemoryException.class);
              assertThatThrownBy(() -> cache.allocate(new long[3], 0, 3))
                  .isInstanceOf(OutOfSlabMemoryException.class);
              try (LocalCache local = cache.local()) {
                assertThat(local.tryAllocate()).isZero();
              }
            });
    assertThat(events)
        .extracting(
            event -> event.getString("cache"),
            event -> event.getLong("size"),
            event -> event.getInt("count"),
            event -> event.getLong("cacheLimit"))
        .containsExactlyInAnyOrder(
            tuple(null, 9 * MIB, 1, 0L),
            tuple(null, 10 * MIB, 1, 0L),
            tuple("huge", 4 * MIB, 1, MIB),
            tuple("huge", 4 * MIB, 3, MIB),
            tuple("huge", 4 * MIB, 1, MIB));
    assertThat(events.get(0).getLong("heapLimit")).isEqualTo(8 * MIB);
    assertThat(events.get(0).getStackTrace().getFrames())
        .anyMatch(frame -> frame.getMethod().getType().getName().equals(getClass().getName()));
  }

  @Test
  void aTrimTellsWhatWentBack() throws IOException {
    SlabAllocator quiet = open(builder().noDecay());
    long kept = quiet.allocate(MIB);
    quiet.free(quiet.allocate(2 * MIB));
    assertThat(record("slub4j.Trim", quiet::trim))
        .extracting(event -> event.getLong("returned"), event -> event.getLong("held"))
        .containsExactly(tuple(2 * MIB, MIB));
    quiet.free(kept);
  }

  @Test
  void corruptionIsRecordedThoughTheCallerSwallowsIt() throws IOException {
    RawCache cache = heap.cache("victim", 64).build();
    long object = cache.allocate();
    cache.free(object);
    Runnable freeAgain =
        () ->
            assertThat(catchThrowable(() -> cache.free(object)))
                .isInstanceOf(HeapCorruptionException.class);
    List<RecordedEvent> events = record("slub4j.Corruption", freeAgain);
    assertThat(events).hasSize(1);
    assertThat(events.get(0).getString("message")).contains("victim", Long.toHexString(object));
  }

  private List<RecordedEvent> record(String type, Runnable action) throws IOException {
    Path file = folder.resolve("recording.jfr");
    try (Recording recording = new Recording()) {
      recording.start();
      action.run();
      recording.stop();
      recording.dump(file);
    }
    return RecordingFile.readAllEvents(file).stream()
        .filter(event -> event.getEventType().getName().equals(type))
        .toList();
  }
}
