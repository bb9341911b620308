package io.github.slub4j.jmx;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.github.slub4j.BlobMap;
import io.github.slub4j.BlobStore;
import io.github.slub4j.Codec;
import io.github.slub4j.HeapContract;
import io.github.slub4j.RawCache;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.SlabStats;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.util.List;
import java.util.stream.LongStream;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import org.junit.jupiter.api.Test;

/** The bean as a client of the MBean server sees it. */
class HeapBeanTest extends HeapContract {
  private final MBeanServer server = ManagementFactory.getPlatformMBeanServer();

  @Test
  void everyFigureOfTheStatisticsIsAnAttribute() throws Exception {
    SlabAllocator quiet = open(builder().noDecay().limit(64 * MIB));
    RawCache cache = quiet.cache("order", 200).build();
    long[] objects = new long[9000];
    cache.allocate(objects, 0, objects.length);
    cache.free(objects, 0, 4000);
    try (HeapBean bean = HeapBean.register(quiet, "orders")) {
      ObjectName name = new ObjectName("io.github.slub4j:type=Heap,name=orders");
      assertThat(bean.objectName()).isEqualTo(name);
      for (Method figure : SlabStats.class.getDeclaredMethods()) {
        if (Modifier.isPublic(figure.getModifiers()) && figure.getReturnType() == long.class) {
          String word = figure.getName();
          String attribute = Character.toUpperCase(word.charAt(0)) + word.substring(1);
          assertThat(server.getAttribute(name, attribute))
              .as(attribute)
              .isEqualTo(figure.invoke(quiet.stats()));
        }
      }
      assertThat(server.getAttribute(name, "Limit")).isEqualTo(64 * MIB);
      CompositeData row = ((CompositeData[]) server.getAttribute(name, "Caches"))[0];
      assertThat(row.getAll(new String[] {"name", "objectSize", "liveObjects", "heldBytes"}))
          .containsExactly("order", 200L, 5000L, cache.stats().heldBytes());

      HeapMXBean proxy = JMX.newMXBeanProxy(server, name, HeapMXBean.class);
      assertThat(proxy.getCaches().get(0).getLiveBytes()).isEqualTo(5000 * 200);
      assertThat(proxy.slabinfo()).isEqualTo(quiet.slabinfo());
      assertThat(proxy.htmlReport()).contains("order");
      assertThat(proxy.trim()).isPositive().isEqualTo(proxy.getReturnedBytes());
    }
  }

  @Test
  void aMapShowsItsCountsHereAndInTheReport() {
    BlobMap<Long, byte[]> map =
        heap.map("<pages>", Codec.LONG, Codec.BYTES).limit(MIB).evictWhenFull().build();
    LongStream.of(1, 2, 3, 3, 3, 3, 3)
        .forEach(key -> map.computeIfAbsent(key, same -> new byte[600_000]));
    map.set(4L, new byte[1], Duration.ZERO);
    assertThat(map.containsKey(4L)).isFalse();
    try (HeapBean bean = HeapBean.register(heap, "maps")) {
      HeapMXBean proxy = JMX.newMXBeanProxy(server, bean.objectName(), HeapMXBean.class);
      HeapMXBean.BlobMap row = proxy.getMaps().get(0);
      assertThat(
              List.of(
                  row.getName(),
                  row.getValues(),
                  row.getHits(),
                  row.getMisses(),
                  row.getEvictions(),
                  row.getExpiries()))
          .isEqualTo(List.of("<pages>", 1L, 4L, 3L, 2L, 1L));
      assertThat(proxy.htmlReport())
          .contains(
              "&#60;pages&#62;</bdi></td><td>1</td><td>4</td><td>3</td><td>57%</td><td>2</td><td>1</td>");
    }
  }

  @Test
  void storesAndRefusalsAreAttributes() throws Exception {
    BlobStore store = heap.store("values").limit(MIB).build();
    store.put(new byte[100_000]);
    assertThat(store.tryPut(new byte[1 << 20])).isZero();
    try (HeapBean bean = HeapBean.register(heap, "stores")) {
      CompositeData row = ((CompositeData[]) server.getAttribute(bean.objectName(), "Stores"))[0];
      assertThat(row.getAll(new String[] {"name", "values", "liveBytes", "heldBytes", "limit"}))
          .containsExactly("values", 1L, 100_000L, store.stats().heldBytes(), MIB);
      HeapMXBean proxy = JMX.newMXBeanProxy(server, bean.objectName(), HeapMXBean.class);
      assertThat(List.of(proxy.getRefusalsThrown(), proxy.getRefusalsReturned()))
          .containsExactly(0L, 1L);
      store.close();
      assertThat(proxy.getStores()).isEmpty();
    }
  }

  @Test
  void anyTextIsAName() {
    for (String name : List.of("", "a,type=Other", "*", "\"quoted\"", "two\nlines", "größe?")) {
      try (HeapBean bean = HeapBean.register(heap, name)) {
        assertThat(bean.objectName().getKeyProperty("type")).isEqualTo("Heap");
        assertThat(ObjectName.unquote(bean.objectName().getKeyProperty("name"))).isEqualTo(name);
      }
    }
  }

  @Test
  void aNameIsTakenUntilItsBeanIsClosed() {
    HeapBean first = HeapBean.register(heap, "taken");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> HeapBean.register(heap, "taken"))
        .withMessageContaining("\"taken\" already");
    first.close();
    try (HeapBean second = HeapBean.register(heap, "taken")) {
      first.close();
      assertThat(server.isRegistered(second.objectName())).isTrue();
    }
    assertThat(server.isRegistered(first.objectName())).isFalse();
  }

  @Test
  void aClosedHeapDoesNotBreakThePolling() throws JMException {
    try (HeapBean bean = HeapBean.register(heap, "closed")) {
      heap.free(heap.allocate(100));
      heap.close();
      for (MBeanAttributeInfo attribute : server.getMBeanInfo(bean.objectName()).getAttributes()) {
        assertThat(server.getAttribute(bean.objectName(), attribute.getName())).isNotNull();
      }
      HeapMXBean proxy = JMX.newMXBeanProxy(server, bean.objectName(), HeapMXBean.class);
      assertThat(List.of(proxy.getHeldBytes(), proxy.getResidentBytes(), proxy.getLimit()))
          .containsExactly(0L, 0L, -1L);
      assertThatIllegalStateException().isThrownBy(proxy::trim);
    }
  }
}
