/* Keeps the tables of samples by address, and of accounts by cache and site. */
#include "debug/samples.h"

#include "base/random.h"

static uintptr_t granule_of(const void *object) {
  return (uintptr_t)object >> GRANULE_SHIFT;
}

static struct sample **bucket_of(struct samples *samples, const void *object) {
  return &samples->buckets[random_at(0, granule_of(object)) % SAMPLE_BUCKETS];
}

/* Brings the filter and the granule's tag up to date with the buckets. */
static void count(struct samples *samples, const void *object, int change) {
  uint16_t *counter = &samples->filter[samples_hash(object)];
  store_relaxed(counter, (uint16_t)(*counter + change));
  samples->count += (size_t)change;
  const struct sample *any = *bucket_of(samples, object);
  while (any != NULL && granule_of(any->object) != granule_of(object)) {
    any = any->next;
  }
  if (map_tag(object).id != 0) {
    map_watch(object, any != NULL);
  }
}

static void enter(struct samples *samples, struct sample *sample) {
  struct sample **bucket = bucket_of(samples, sample->object);
  sample->next = *bucket;
  *bucket = sample;
  count(samples, sample->object, 1);
}

/* NULL if the object is no sample. */
static struct sample *take_out(struct samples *samples, const void *object) {
  struct sample **place = bucket_of(samples, object);
  while (*place != NULL && (*place)->object != object) {
    place = &(*place)->next;
  }
  struct sample *sample = *place;
  if (sample != NULL) {
    *place = sample->next;
    count(samples, object, -1);
  }
  return sample;
}

/* Where the account is in its bucket, or else the bucket's end. */
static struct account **place_of(struct samples *samples, const struct book *book, uint32_t site) {
  struct account **place = &samples->accounts[random_at((uintptr_t)book, site) % SAMPLE_BUCKETS];
  while (*place != NULL && ((*place)->book != book || (*place)->site != site)) {
    place = &(*place)->next;
  }
  return place;
}

static struct account *account_of(struct samples *samples, struct meta *meta, struct book *book,
                                  uint32_t site) {
  struct account **place = place_of(samples, book, site);
  if (*place == NULL && (*place = meta_alloc(meta, sizeof **place)) != NULL) {
    **place = (struct account){.next_in_book = book->accounts, .book = book, .site = site};
    list_init(&(*place)->samples);
    book->accounts = *place;
  }
  return *place;
}

void samples_add(struct samples *samples, struct meta *meta, struct book *book, uint32_t site,
                 struct sample sample) {
  struct account *account = account_of(samples, meta, book, site);
  struct sample *added = account ? meta_alloc(meta, sizeof *added) : NULL;
  if (added != NULL) {
    *added = sample;
    list_append(&account->samples, &added->link);
    account->objects += sample.weight;
    account->bytes += sample.weight * (double)sample.size;
    enter(samples, added);
  }
}

void samples_remove(struct samples *samples, struct meta *meta, const void *object) {
  struct sample *sample = take_out(samples, object);
  if (sample != NULL) {
    list_remove(&sample->link);
    meta_free(meta, sample, sizeof *sample);
  }
}

void samples_move(struct samples *samples, const void *from, void *to) {
  struct sample *sample = take_out(samples, from);
  if (sample != NULL) {
    sample->object = to;
    enter(samples, sample);
  }
}

void samples_close_book(struct samples *samples, struct meta *meta, struct book *book) {
  for (struct account *account; (account = book->accounts) != NULL;) {
    while (!list_empty(&account->samples)) {
      samples_remove(samples, meta, sample_at(account->samples.next)->object);
    }
    *place_of(samples, book, account->site) = account->next;
    book->accounts = account->next_in_book;
    meta_free(meta, account, sizeof *account);
  }
}
