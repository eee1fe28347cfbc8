/* Counts of byte strings, in the order first seen. */
#ifndef HASH_TABLE_H
#define HASH_TABLE_H

#include "bytes.h"

/* What a cell or a counted key is. */
typedef enum {
    ABSENT,
    TEXT,
    JSON_TEXT,  /* a string without escapes, and without its quotes */
    JSON_TYPED, /* a number or a boolean, as written */
    JSON_OTHER, /* any other value, as written */
    SEVERAL,    /* cells, each as its type, its length and its bytes */
    FILTERED,
    UNREAD, /* a line for Python, with its line break */
} CellType;

typedef struct {
    uint8_t *bytes;
    size_t length, room;
} Buffer;

typedef struct {
    uint64_t count;
    uint32_t hash, length;
    uint8_t type, key[];
} Entry;

typedef struct {
    uint32_t hash,
        position; /* the entry's offset in eights of bytes, plus one; 0 if there is none */
} Slot;

typedef struct {
    Buffer entries;
    Slot *slots;
    size_t n_entries, n_slots;
} HashTable;

/* Random, so that nobody can choose keys that collide. */
extern uint64_t hash_secret[2];

/* These give false or NULL when memory runs out. */
bool reserve(Buffer *buffer, size_t more);
bool append(Buffer *buffer, const void *bytes, size_t length);
Entry *entry_for(HashTable *table, CellType type, Span key);

/* A large table misses the cache. Entries that are added together wait for memory only once. */
bool append_entry(Buffer *entries, CellType type, Span key);
bool add_entries(HashTable *table, const Buffer *entries);

bool holds(const HashTable *table, CellType type, Span key);
void clear(HashTable *table);

INLINE Entry *entry_at(const Buffer *entries, size_t offset) {
    return (Entry *)(entries->bytes + offset);
}

INLINE size_t entry_size(size_t length) { return (offsetof(Entry, key) + length + 7) & ~(size_t)7; }

INLINE Span key_of(const Entry *entry) { return (Span){entry->key, entry->key + entry->length}; }

#endif
