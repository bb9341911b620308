package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCache;
import org.springframework.cache.support.SimpleCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;

/** The manual's recipe, under Spring's own annotations. */
@AnyJdk
class SpringCacheTest {
  interface Pages {
    @Cacheable(cacheNames = "pages", sync = true)
    String render(String path);

    @CacheEvict("pages")
    void forget(String path);
  }

  @EnableCaching
  static class Renderer implements Pages {
    private int renderings;

    @Override
    public String render(String path) {
      return path + ++renderings;
    }

    @Override
    public void forget(String path) {}
  }

  @Test
  @SuppressWarnings("unchecked")
  void aMapServesAsTheStoreOfAConcurrentMapCache() {
    try (SlabAllocator heap = SlabAllocator.create();
        BlobMap<String, String> map =
            heap.map("pages", Codec.STRING, Codec.STRING).limit(1 << 20).evictWhenFull().build();
        AnnotationConfigApplicationContext spring = new AnnotationConfigApplicationContext()) {
      Cache cache =
          new ConcurrentMapCache("pages", (ConcurrentMap<Object, Object>) (Object) map, false);
      SimpleCacheManager manager = new SimpleCacheManager();
      manager.setCaches(List.of(cache));
      spring.registerBean(CacheManager.class, () -> manager);
      spring.register(Renderer.class);
      spring.refresh();
      Pages pages = spring.getBean(Pages.class);

      assertThat(List.of(pages.render("a"), pages.render("b"), pages.render("a")))
          .containsExactly("a1", "b2", "a1");
      pages.forget("a");
      assertThat(pages.render("a")).isEqualTo("a3");
      cache.put("c", "put");
      assertThat(cache.putIfAbsent("c", "other").get()).isEqualTo("put");
      assertThat(map).isEqualTo(Map.of("a", "a3", "b", "b2", "c", "put"));
      IntStream.range(0, 2000).forEach(i -> pages.render("x".repeat(1000) + i));
      assertThat(map.stats().evictions()).isPositive();
      assertThat(cache.invalidate()).isTrue();
      assertThat(map).isEmpty();
    }
  }
}
