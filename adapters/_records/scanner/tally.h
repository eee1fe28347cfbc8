/* Counts of byte strings, in the order first seen. */
#ifndef TALLY_H
#define TALLY_H

#include "bytes.h"

/* What a cell or a counted key is. */
typedef enum {
    ABSENT,
    TEXT,
    JSON_TEXT,  /* a string without escapes, and without its quotes */
    JSON_TYPED, /* a number or a boolean, as written */
    JSON_OTHER, /* any other value, as written */
    SEVERAL,    /* cells, each as its kind, its length and its bytes */
    FILTERED,
    UNREAD, /* a line for Python, with its line break */
} Kind;

typedef struct {
    uint8_t *bytes;
    size_t length, room;
} Buffer;

typedef struct {
    uint64_t hash, count;
    size_t offset;
    uint32_t length;
    Kind kind;
} Entry;

typedef struct {
    Entry *entries;
    uint32_t *slots; /* an entry's index plus one, or 0 */
    size_t n_entries, n_slots;
    Buffer keys;
} Tally;

/* Random, so that nobody can choose keys that collide. */
extern uint64_t hash_secret[2];

/* These give false or NULL when memory runs out. */
bool reserve(Buffer *buffer, size_t more);
bool append(Buffer *buffer, const void *bytes, size_t length);
Entry *entry_for(Tally *tally, Kind kind, Span key);
bool absorb(Tally *tally, const Tally *other);

bool holds(const Tally *tally, Kind kind, Span key);
Span key_of(const Tally *tally, const Entry *entry);
void clear(Tally *tally);

#endif
