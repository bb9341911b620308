package io.github.slub4j.internal.profile;

import io.github.slub4j.internal.report.Sites;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * The samples that are still live, and what each site has allocated in all: the twin of
 * debug/samples.h. A sample's key is its address, or its reference in a store.
 *
 * <p>Changes are made under the monitor, and each makes its calls before its assignments, so an
 * {@code Error} leaves none half done.
 */
public final class Samples {
  private static final int BUCKET_BITS = 14;

  /** The accounts of one cache or store, by site. Under the monitor of its samples. */
  public static final class Book {
    private @Nullable Map<Integer, Account> accounts;
  }

  /** What one site has allocated from one cache. */
  private static final class Account {
    /** Heads a ring of the live samples, the oldest first. */
    final Sample ring = new Sample(0, 0, 0, 0);

    double objects;
    double bytes;
  }

  private static final class Sample {
    final long size;
    final double weight;
    final long when;
    final long key;
    volatile @Nullable Sample nextInBucket;
    Sample newer = this;
    Sample older = this;

    Sample(long key, long size, double weight, long when) {
      this.key = key;
      this.size = size;
      this.weight = weight;
      this.when = when;
    }
  }

  private final long seed;

  /** Null while sampling is off. */
  private volatile @Nullable Sampler sampler;

  /** Null until it is first on. A free reads it with no lock. */
  private volatile @Nullable AtomicReferenceArray<@Nullable Sample> buckets;

  public Samples(long interval, long seed) {
    this.seed = seed;
    setInterval(interval);
  }

  /** Starts sampling, or with 0 stops it. The samples stay. */
  public synchronized void setInterval(long interval) {
    if (interval != 0 && buckets == null) {
      buckets = new AtomicReferenceArray<>(1 << BUCKET_BITS);
    }
    sampler = interval == 0 ? null : new Sampler(interval, seed);
  }

  /** For each object that is handed out. The caller holds no lock. */
  public void offer(Book book, long key, long size) {
    Sampler current = sampler;
    double weight = current == null ? 0 : current.weigh(size);
    if (current != null && weight != 0) {
      long start = System.nanoTime();
      int site = Sites.capture();
      if (site != Sites.UNKNOWN) {
        add(book, site, new Sample(key, size, weight, start));
      }
      current.charge(start);
    }
  }

  private synchronized void add(Book book, int site, Sample sample) {
    if (book.accounts == null) {
      book.accounts = new HashMap<>();
    }
    Account account = book.accounts.get(site);
    if (account == null) {
      account = new Account();
      book.accounts.put(site, account);
    }
    insert(sample, account.ring);
    account.objects += sample.weight;
    account.bytes += sample.weight * (double) sample.size;
  }

  private void insert(Sample sample, Sample newer) {
    AtomicReferenceArray<@Nullable Sample> table = buckets;
    if (table != null) {
      int bucket = bucketOf(sample.key);
      sample.nextInBucket = table.get(bucket);
      table.set(bucket, sample);
      sample.newer = newer;
      sample.older = newer.older;
      newer.older.newer = sample;
      newer.older = sample;
    }
  }

  /** Before an object is freed. It makes no garbage. */
  public void forget(long key) {
    if (buckets != null && find(key) != null) {
      remove(key);
    }
  }

  private @Nullable Sample find(long key) {
    AtomicReferenceArray<@Nullable Sample> table = buckets;
    Sample sample = table == null ? null : table.get(bucketOf(key));
    while (sample != null && sample.key != key) {
      sample = sample.nextInBucket;
    }
    return sample;
  }

  private synchronized void remove(long key) {
    AtomicReferenceArray<@Nullable Sample> table = buckets;
    Sample sample = find(key);
    if (table == null || sample == null) {
      return;
    }
    Sample before = table.get(bucketOf(key));
    while (before != null && before.nextInBucket != sample) {
      before = before.nextInBucket;
    }
    if (before == null) {
      table.set(bucketOf(key), sample.nextInBucket);
    } else {
      before.nextInBucket = sample.nextInBucket;
    }
    sample.older.newer = sample.newer;
    sample.newer.older = sample.older;
  }

  /** If the object is a sample, its replacement becomes one in its place. */
  public void move(long from, long to) {
    if (find(from) != null) {
      synchronized (this) {
        Sample old = find(from);
        if (old != null) {
          Sample moved = new Sample(to, old.size, old.weight, old.when);
          remove(from);
          insert(moved, old.newer);
        }
      }
    }
  }

  public synchronized void close(Book book) {
    if (book.accounts != null) {
      for (Account account : book.accounts.values()) {
        for (Sample at = account.ring.newer; at != account.ring; at = at.newer) {
          remove(at.key);
        }
      }
      book.accounts = null;
    }
  }

  /** Adds what each site has allocated, and unless the tally has counted them, what is live. */
  public synchronized void addTo(Tally tally, Book book, boolean counted) {
    if (book.accounts == null) {
      return;
    }
    long now = System.nanoTime();
    for (Map.Entry<Integer, Account> each : book.accounts.entrySet()) {
      Account account = each.getValue();
      tally.addAllocated(each.getKey(), account.objects, account.bytes);
      for (Sample at = account.ring.newer; !counted && at != account.ring; at = at.newer) {
        tally.addSample(each.getKey(), at.weight, at.size, now - at.when);
      }
    }
  }

  private static int bucketOf(long key) {
    return (int) ((key * 0x9e3779b97f4a7c15L) >>> (Long.SIZE - BUCKET_BITS));
  }
}
