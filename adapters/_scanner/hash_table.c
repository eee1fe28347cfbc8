/* Open addressing with linear probing. The entries lie end to end in one buffer. */
#include "hash_table.h"

enum { MIN_BUCKETS = 64, MANY_BUCKETS = 1 << 22 };

uint64_t hash_secret[2];

static inline uint64_t word_at(At at, size_t length) {
    uint64_t word = 0;
    memcpy(&word, at, length);
    return word;
}

/* Both factors hold a secret, so no input can be chosen to make one of them zero. */
static inline uint64_t mix(uint64_t a, uint64_t b, uint64_t state) {
    __uint128_t product = (__uint128_t)(a ^ hash_secret[0]) * (b ^ state);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

INLINE uint32_t hash_of(Cell cell, uint8_t scale) {
    Span key = cell.span;
    size_t length = LENGTH(key);
    uint64_t state = hash_secret[1], a = 0, b = 0;
    At at = key.start;
    for (; key.end - at > 16; at += 16)
        state = mix(word_at(at, 8), word_at(at + 8, 8), state);
    if (length >= 8) {
        a = word_at(length > 16 ? key.end - 16 : at, 8);
        b = word_at(key.end - 8, 8);
    } else if (length >= 4) {
        a = word_at(at, 4);
        b = word_at(key.end - 4, 4);
    } else if (length) {
        a = (uint64_t)at[0] << 16 | (uint64_t)at[length / 2] << 8 | at[length - 1];
    }
    return (uint32_t)mix(mix(a, b, state), length << 16 | (size_t)scale << 8 | cell.type,
                         hash_secret[1]);
}

INLINE Entry *entry_in(const HashTable *table, const Bucket *bucket) {
    return (Entry *)(table->entries.bytes + 8 * (size_t)(bucket->position - 1));
}

INLINE Bucket *bucket_at(const HashTable *table, size_t index) {
    return &table->buckets[index & (table->n_buckets - 1)];
}

/* The bucket that holds the key, or the empty one where it belongs. */
INLINE Bucket *bucket_for(const HashTable *table, uint32_t hash, Cell key, uint8_t scale) {
    for (size_t index = hash;; index++) {
        Bucket *bucket = bucket_at(table, index);
        if (!bucket->position)
            return bucket;
        const Entry *entry = entry_in(table, bucket);
        if (bucket->hash == hash && entry->length == LENGTH(key.span) && entry->type == key.type &&
            entry->scale == scale && !memcmp(entry->key, key.span.start, entry->length))
            return bucket;
    }
}

/* At most half of the buckets are ever used. */
static bool grow(HashTable *table) {
    HashTable old = *table;
    size_t factor = old.n_buckets < MANY_BUCKETS ? 4 : 2;
    size_t n_buckets = old.n_buckets ? factor * old.n_buckets : MIN_BUCKETS;
    Bucket *buckets = calloc(n_buckets, sizeof *buckets);
    if (!buckets)
        return false;
    prefer_huge_pages(buckets, n_buckets * sizeof *buckets);
    table->buckets = buckets, table->n_buckets = n_buckets;
    for (size_t n = 0; n < old.n_buckets; n++) {
        if (!old.buckets[n].position)
            continue;
        size_t index = old.buckets[n].hash;
        while (bucket_at(table, index)->position)
            index++;
        *bucket_at(table, index) = old.buckets[n];
    }
    free(old.buckets);
    return true;
}

/* Appends an entry with no count and no weight. */
INLINE Entry *push(Buffer *entries, uint32_t hash, Cell key, uint8_t scale) {
    size_t length = LENGTH(key.span), size = entry_size(length, scale);
    if (length > UINT32_MAX || !reserve(entries, size))
        return NULL;
    Entry *entry = (Entry *)(entries->bytes + entries->length);
    *entry = (Entry){0, hash, (uint32_t)length, (uint8_t)key.type, scale, false};
    memcpy(entry->key, key.span.start, length);
    if (scale != UNWEIGHTED)
        *weights_of(entry) = (WeightSum){0, 0};
    entries->length += size;
    return entry;
}

INLINE Entry *hashed_entry(HashTable *table, uint32_t hash, Cell key, uint8_t scale) {
    if (2 * table->n_entries == table->n_buckets && !grow(table))
        return NULL;
    Bucket *bucket = bucket_for(table, hash, key, scale);
    if (!bucket->position) {
        size_t position = table->entries.length / 8 + 1;
        if (position > UINT32_MAX || !push(&table->entries, hash, key, scale))
            return NULL;
        *bucket = (Bucket){hash, (uint32_t)position};
        table->n_entries++;
    }
    return entry_in(table, bucket);
}

Entry *entry_for(HashTable *table, CellType type, Span span) {
    Cell key = {type, span};
    return hashed_entry(table, hash_of(key, UNWEIGHTED), key, UNWEIGHTED);
}

Entry *find_entry(const HashTable *table, CellType type, Span span) {
    if (!table->n_buckets)
        return NULL;
    Cell key = {type, span};
    const Bucket *bucket = bucket_for(table, hash_of(key, UNWEIGHTED), key, UNWEIGHTED);
    return bucket->position ? entry_in(table, bucket) : NULL;
}

bool append_entry(Buffer *entries, Cell key, const Weight *weight) {
    Entry *entry = push(entries, hash_of(key, weight->scale), key, weight->scale);
    if (!entry)
        return false;
    entry->count = 1;
    if (weight->scale != UNWEIGHTED)
        *weights_of(entry) = (WeightSum){weight->amount, weight->amount};
    return true;
}

INLINE bool add_entry(HashTable *table, const Entry *added) {
    Entry *entry = hashed_entry(table, added->hash, key_of(added), added->scale);
    if (!entry)
        return false;
    entry->count += added->count;
    if (added->scale != UNWEIGHTED) {
        WeightSum *sum = weights_of(entry), more = *weights_of(added);
        sum->total += more.total;
        if (more.largest > sum->largest)
            sum->largest = more.largest;
    }
    return true;
}

bool add_entries(HashTable *table, const Buffer *entries) {
    if (!table->n_buckets && !grow(table))
        return false;
    for (size_t offset = 0; offset < entries->length;) {
        const Entry *group[32];
        int size = 0;
        for (; size < COUNT(group) && (group[size] = next_entry(entries, &offset)); size++)
            __builtin_prefetch(bucket_at(table, group[size]->hash));
        for (int n = 0; n < size; n++) {
            const Bucket *bucket = bucket_at(table, group[n]->hash);
            if (bucket->position && bucket->hash == group[n]->hash) {
                At start = (At)entry_in(table, bucket);
                __builtin_prefetch(start);
                __builtin_prefetch(start + entry_size(group[n]->length, group[n]->scale) - 1);
            }
        }
        for (int n = 0; n < size; n++)
            if (!add_entry(table, group[n]))
                return false;
    }
    return true;
}

void clear(HashTable *table) {
    free(table->buckets);
    free(table->entries.bytes);
    *table = (HashTable){0};
}
