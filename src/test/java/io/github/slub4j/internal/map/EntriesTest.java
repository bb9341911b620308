package io.github.slub4j.internal.map;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.github.slub4j.AnyJdk;
import io.github.slub4j.Codec;
import io.github.slub4j.HeapContract;
import io.github.slub4j.OutOfSlabMemoryException;
import io.github.slub4j.internal.access.AdapterAccess;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What the API cannot bring about: keys with one hash, and the most entries. */
@AnyJdk
class EntriesTest extends HeapContract {
  /** Under a secret of zeroes, these have the same 48 bits of hash. */
  private static final long[] TWINS = {233_308, 20_263_205};

  private static void set(Entries entries, long key) {
    try (Probe probe = entries.probe()) {
      entries.setKey(probe, Codec.LONG, key);
      probe.setValue(Codec.LONG, -key);
      entries.write(probe, Entries.ANY, MapSpec.NONE, null, true);
    }
  }

  /** The figures are those of CPython's hash of bytes, which is the same function. */
  @Test
  void theHashIsSipHash13() {
    ByteBuffer bytes = ByteBuffer.allocate(23).order(ByteOrder.LITTLE_ENDIAN);
    IntStream.range(0, 23).forEach(i -> bytes.put((byte) i));
    assertThat(IntStream.of(1, 7, 8, 9, 23).mapToLong(size -> new SipHash(0, 0).of(bytes, size)))
        .containsExactly(
            7541581120933061747L,
            3389392686435873370L,
            -1525574692105212182L,
            8471974163824919394L,
            3977570258815460607L);
  }

  @Test
  void keysThatCollideInOneMapDoNotInTheNext() {
    MapSpec known = new MapSpec("known");
    known.hasher = new SipHash(0, 0);
    Entries entries = AdapterAccess.get().openMap(heap, known);
    assertThat(hashesOfTwins(entries)).hasSize(1);
    MapSpec usual = new MapSpec("usual");
    Set<Long> hashes = hashesOfTwins(AdapterAccess.get().openMap(heap, usual));
    hashes.addAll(hashesOfTwins(AdapterAccess.get().openMap(heap, usual)));
    assertThat(hashes).hasSize(4);

    LongStream.of(TWINS).forEach(key -> set(entries, key));
    Walk walk = new Walk(entries);
    assertThat(
            Stream.generate(walk::next)
                .takeWhile(key -> key != null)
                .map(key -> ByteBuffer.wrap(key).getLong()))
        .containsExactlyInAnyOrder(TWINS[0], TWINS[1]);
    for (long key : TWINS) {
      try (Probe probe = entries.probe()) {
        entries.setKey(probe, Codec.LONG, key);
        assertThat(entries.read(probe, Codec.LONG, true)).isEqualTo(-key);
        assertThat(entries.remove(probe)).isTrue();
        assertThat(entries.remove(probe)).isFalse();
      }
    }
  }

  private static Set<Long> hashesOfTwins(Entries entries) {
    Set<Long> hashes = new HashSet<>();
    try (Probe probe = entries.probe()) {
      for (long key : TWINS) {
        entries.setKey(probe, Codec.LONG, key);
        hashes.add(probe.hash);
      }
    }
    return hashes;
  }

  @Test
  void atItsMostEntriesAMapIsFull() {
    MapSpec spec = new MapSpec("counted");
    spec.mostEntries = 3000;
    Entries refusing = AdapterAccess.get().openMap(heap, spec);
    spec.evicts = true;
    Entries evicting = AdapterAccess.get().openMap(heap, spec);
    LongStream.range(0, 3000).forEach(key -> set(refusing, key));
    set(refusing, 0);
    assertThatExceptionOfType(OutOfSlabMemoryException.class)
        .isThrownBy(() -> set(refusing, 3000))
        .withMessageContaining("a map has at most 500000000 entries");
    LongStream.range(0, 9000).forEach(key -> set(evicting, key));
    assertThat(evicting.tally.entries()).isBetween(2800L, 3000L);
  }
}
