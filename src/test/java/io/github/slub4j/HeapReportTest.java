package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What the HTML report says. */
@AnyJdk
class HeapReportTest extends HeapContract {
  private static final Pattern CELL = Pattern.compile("<td.*?</td>", Pattern.DOTALL);

  @Test
  void everyByteIsInOneRow() {
    SlabAllocator quiet = open(builder().noDecay());
    quiet.cache("a", 64).mergeable().build().allocate(new long[1024], 0, 1024);
    quiet.cache("b", 64).mergeable().build().allocate(new long[1024], 0, 1024);
    quiet.allocate(3 * MIB);
    quiet.free(quiet.allocate(2 * MIB));
    String html = HeapReport.html(quiet);
    assertThat(rows(html, "(large blocks)").get(0)).startsWith("3 MiB", "3 MiB");
    assertThat(rows(html, "(free pages)").get(0).get(3)).isEqualTo("2 MiB");
    assertThat(rows(html, "a + b").get(0).get(1)).isEqualTo("128 KiB");
    assertThat(html.indexOf("(large blocks)")).isLessThan(html.indexOf("a + b"));
  }

  @Test
  void aStoresRowHasAllItsValues() {
    BlobStore store = heap.store("pages").limit(64 * MIB).build();
    for (int i = 0; i < 64; i++) {
      store.put(new byte[1024]);
      store.put(new byte[15_360]);
      store.put(new byte[112 << 10]);
    }
    heap.allocate(15_360);
    String html = HeapReport.html(heap);
    List<List<String>> rows = rows(html, "pages");
    assertThat(rows).hasSize(2);
    assertThat(rows.get(0).get(1)).isEqualTo("8 MiB");
    assertThat(rows.get(1)).startsWith("192").contains("8 MiB").endsWith("64 MiB");
    assertThat(rows(html, "size-15360").get(0).get(1)).isEqualTo("15 KiB");
    assertThat(html).doesNotContain("(large blocks)");
  }

  @Test
  void anEmptyCacheIsNotFull() {
    SlabAllocator quiet = open(builder().noDecay());
    RawCache cache = quiet.cache("emptied", 3000).build();
    LongStream.of(LongStream.generate(cache::allocate).limit(25).toArray()).forEach(cache::free);
    assertThat(rows(HeapReport.html(quiet), "emptied").get(1)).endsWith("0", "0%", "&ndash;");
  }

  @Test
  void thinlyUsedSlabsShow() {
    SlabAllocator quiet = open(builder().noDecay());
    RawCache cache = quiet.cache("thin", 256).build();
    long[] objects = new long[1 << 16];
    cache.allocate(objects, 0, objects.length);
    for (long object : objects) {
      if (object / 256 % 4 != 0) {
        cache.free(object);
      }
    }
    quiet.trim();
    assertThat(rows(HeapReport.html(quiet), "thin").get(1)).endsWith("25%", "25% full");
  }

  @Test
  void sitesAreListedLargestFirstAndAsText() {
    SlabAllocator tracked = open(builder().debug("U").options("leaks=off"));
    RawCache cache = tracked.cache("<order>", 64).build();
    cache.allocate();
    var unused = new Hoarder(cache);
    String html = HeapReport.html(tracked);
    List<List<String>> sites = rows(html.substring(html.indexOf("Top sites")), "&#60;order&#62;");
    assertThat(sites).hasSize(2);
    assertThat(sites.get(0).get(0)).contains("Hoarder.&#60;init&#62;(HeapReportTest.java:");
    assertThat(sites.get(0)).containsSequence("2 KiB", "32", "all");
    assertThat(sites.get(1)).containsSequence("64 bytes", "1", "all");
  }

  private static final class Hoarder {
    Hoarder(RawCache cache) {
      cache.allocate(new long[32], 0, 32);
    }
  }

  @Test
  void namesStayText() {
    heap.cache("</td><script>alert('%s')</script>&amp;\n\u202eé🙂", 64).build().allocate();
    assertThat(HeapReport.html(heap))
        .contains(
            "&#60;/td&#62;&#60;script&#62;alert(&#39;%s&#39;)&#60;/script&#62;&#38;amp;"
                + "\\x0a\\u{202e}&#233;&#128578;")
        .doesNotContain("<script", "src=", "href=", "url(")
        .matches("\\p{ASCII}*");
  }

  @Test
  void theSmallestOfManyCachesAreSummed() {
    for (int i = 0; i < 130; i++) {
      heap.cache("cache " + i, 64).build().allocate();
    }
    assertThat(rows(HeapReport.html(heap), "(30 smaller caches)").get(0).get(1))
        .isEqualTo("1.8 KiB");
  }

  @Test
  void theLocaleDoesNotReachTheStyles() {
    heap.allocate(MIB);
    Locale usual = Locale.getDefault();
    Locale.setDefault(Locale.GERMANY);
    try {
      assertThat(HeapReport.html(heap)).contains("width:100.00%");
    } finally {
      Locale.setDefault(usual);
    }
  }

  @Test
  void anEmptyHeapSaysSoAndAClosedOneThrows() {
    assertThat(HeapReport.html(heap))
        .contains("holds no memory", "sample=on")
        .doesNotContain("NaN");
    heap.close();
    assertThatIllegalStateException().isThrownBy(() -> HeapReport.html(heap));
  }

  /** The text of the cells after the name, for that name's row in each table. */
  private static List<List<String>> rows(String html, String name) {
    return Pattern.compile("<bdi>" + Pattern.quote(name) + "</bdi>.*?</tr>", Pattern.DOTALL)
        .matcher(html)
        .results()
        .map(
            row ->
                CELL.matcher(row.group())
                    .results()
                    .map(cell -> cell.group().replaceAll("<[^>]*>", ""))
                    .filter(text -> !text.isEmpty())
                    .toList())
        .toList();
  }
}
