package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import junit.framework.TestResult;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Guava's suite for {@code ConcurrentMap}, on a plain map and on a cache. */
@AnyJdk
class MapSuiteTest extends HeapContract {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itIsAWholeConcurrentMap(boolean cache) {
    List<BlobMap<String, String>> made = new ArrayList<>();
    TestStringMapGenerator generator =
        new TestStringMapGenerator() {
          @Override
          protected Map<String, String> create(Map.Entry<String, String>[] entries) {
            BlobMap.Builder<String, String> builder = heap.map("suite", Codec.STRING, Codec.STRING);
            BlobMap<String, String> map =
                (cache ? builder.evictWhenFull().expireAfterAccess(Duration.ofDays(1)) : builder)
                    .build();
            made.add(map);
            Stream.of(entries).forEach(entry -> map.put(entry.getKey(), entry.getValue()));
            return map;
          }
        };
    TestResult result = new TestResult();
    ConcurrentMapTestSuiteBuilder.using(generator)
        .named("BlobMap")
        .withFeatures(
            MapFeature.GENERAL_PURPOSE,
            CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
            CollectionSize.ANY)
        .withTearDown(
            () -> {
              made.forEach(BlobMap::close);
              made.clear();
            })
        .createTestSuite()
        .run(result);
    assertThat(Collections.list(result.errors())).isEmpty();
    assertThat(Collections.list(result.failures())).isEmpty();
    assertThat(result.runCount()).isGreaterThan(900);
  }
}
