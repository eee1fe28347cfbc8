/* A hash table that counts byte strings, sums their weights, and keeps the order first seen. */
#ifndef HASH_TABLE_H
#define HASH_TABLE_H

#include "buffer.h"

/* What a cell, or a key that is counted, holds. */
typedef enum {
    ABSENT,     /* a field that the record lacks, or a null */
    TEXT,       /* UTF-8 */
    JSON_TEXT,  /* a string without escapes, and without its quotes */
    JSON_TYPED, /* a number or a boolean, as written */
    JSON_OTHER, /* any other value, as written */
    SEVERAL,    /* several cells, each as its type, its length and its bytes */
    SLOT,       /* the number of the interval in which a record's time lies, in 64 bits */
    FILTERED,   /* a record that a filter has removed */
    SKIPPED,    /* a blank line, or a record that needs a time and has none */
    UNREAD,     /* a file's number in 64 bits, and a line of it that Python must read */
    BOOKMARK,   /* a number in 64 bits, which keeps the turn of lines that Python has counted */
} CellType;

typedef struct {
    CellType type;
    Span span;
} Cell;

/* A weight is `amount` / 2^(SCALE_BITS * (scale - 1)), and an amount is below 2^85. So sums are
 * exact and cannot overflow before 2^43 records. Each scale has an entry of its own. */
enum { UNWEIGHTED = 0, WHOLE = 1, SCALE_BITS = 32 };
typedef __uint128_t Amount __attribute__((aligned(8)));

typedef struct {
    uint8_t scale;
    Amount amount;
} Weight;

typedef struct {
    Amount total, largest;
} WeightSum;

/* Unless it is UNWEIGHTED, an entry's key is followed by a WeightSum. */
typedef struct {
    uint64_t count;
    uint32_t hash, length;
    uint8_t type, scale;
    bool is_needed; /* used while the table is drained */
    uint8_t key[];
} Entry;

typedef struct {
    uint32_t hash;
    uint32_t position; /* the entry's offset in units of 8 bytes, plus one; 0 if there is none */
} Bucket;

typedef struct {
    Buffer entries;
    Bucket *buckets;
    size_t n_entries, n_buckets;
    size_t n_examined_bytes,
        n_other_bytes; /* of the entries, as `Scanner.n_other_bytes` saw them */
} HashTable;

/* Random, so that nobody can choose keys that collide. */
extern uint64_t hash_secret[2];

/* The unweighted entry of a key, or NULL if there is none. */
Entry *find_entry(const HashTable *table, CellType type, Span key);

/* These return NULL or false when memory runs out. A new entry has a count of 0. */
Entry *entry_for(HashTable *table, CellType type, Span key);

/* A large table misses the cache. Entries that are added together wait for memory only once. */
bool append_entry(Buffer *entries, Cell key, const Weight *weight);
bool add_entries(HashTable *table, const Buffer *entries);

void clear(HashTable *table);

INLINE bool holds(const HashTable *table, CellType type, Span key) {
    return find_entry(table, type, key);
}

INLINE size_t weights_offset(size_t length) {
    return (offsetof(Entry, key) + length + 7) & ~(size_t)7;
}

INLINE size_t entry_size(size_t length, uint8_t scale) {
    return weights_offset(length) + (scale == UNWEIGHTED ? 0 : sizeof(WeightSum));
}

INLINE WeightSum *weights_of(const Entry *entry) {
    return (WeightSum *)((At)entry + weights_offset(entry->length));
}

INLINE Cell key_of(const Entry *entry) {
    return (Cell){entry->type, {entry->key, entry->key + entry->length}};
}

/* The entry at `*offset`, which then moves on to the next. NULL after the last. */
INLINE Entry *next_entry(const Buffer *entries, size_t *offset) {
    if (*offset >= entries->length)
        return NULL;
    Entry *entry = (Entry *)(entries->bytes + *offset);
    *offset += entry_size(entry->length, entry->scale);
    return entry;
}

#define EACH_ENTRY(entry, table)                                                                   \
    for (size_t entry##_offset = 0, entry##_once = 1; entry##_once; entry##_once = 0)              \
        for (Entry * entry; (entry = next_entry(&(table)->entries, &entry##_offset));)

#endif
