#include "tally.h"

#include <stdlib.h>

uint64_t hash_secret[2];

bool reserve(Buffer *buffer, size_t more) {
    if (buffer->bytes && buffer->room - buffer->length >= more)
        return true;
    size_t room = 2 * (buffer->length + more) + 256;
    uint8_t *bytes = realloc(buffer->bytes, room);
    if (!bytes)
        return false;
    buffer->bytes = bytes;
    buffer->room = room;
    return true;
}

bool append(Buffer *buffer, const void *bytes, size_t length) {
    if (!reserve(buffer, length))
        return false;
    if (length)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    return true;
}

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

static inline uint64_t hash_of(Kind kind, Span key) {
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
    return mix(mix(a, b, state), length << 8 | kind, hash_secret[1]);
}

static inline uint32_t *slot_for(const Tally *tally, uint64_t hash, Kind kind, Span key) {
    size_t length = LENGTH(key);
    for (size_t index = hash;; index++) {
        uint32_t *slot = &tally->slots[index & (tally->n_slots - 1)];
        if (!*slot)
            return slot;
        const Entry *entry = &tally->entries[*slot - 1];
        if (entry->hash == hash && entry->length == length && entry->kind == kind &&
            (!length || !memcmp(tally->keys.bytes + entry->offset, key.start, length)))
            return slot;
    }
}

/* At most half of the slots are ever used. */
static bool grow(Tally *tally) {
    size_t n_slots = tally->n_slots ? 2 * tally->n_slots : 64;
    Entry *entries = n_slots >> 32 ? NULL : realloc(tally->entries, n_slots / 2 * sizeof(Entry));
    if (!entries)
        return false;
    tally->entries = entries;
    uint32_t *slots = calloc(n_slots, sizeof *slots);
    if (!slots)
        return false;
    for (size_t n = 0; n < tally->n_entries; n++) {
        size_t index = entries[n].hash;
        while (slots[index & (n_slots - 1)])
            index++;
        slots[index & (n_slots - 1)] = (uint32_t)n + 1;
    }
    free(tally->slots);
    tally->slots = slots;
    tally->n_slots = n_slots;
    return true;
}

static inline Entry *hashed_entry(Tally *tally, uint64_t hash, Kind kind, Span key) {
    if (LENGTH(key) > UINT32_MAX || (2 * tally->n_entries == tally->n_slots && !grow(tally)))
        return NULL;
    uint32_t *slot = slot_for(tally, hash, kind, key);
    if (!*slot) {
        Entry entry = {hash, 0, tally->keys.length, (uint32_t)LENGTH(key), kind};
        if (!append(&tally->keys, key.start, LENGTH(key)))
            return NULL;
        tally->entries[tally->n_entries++] = entry;
        *slot = (uint32_t)tally->n_entries;
    }
    return &tally->entries[*slot - 1];
}

Entry *entry_for(Tally *tally, Kind kind, Span key) {
    return hashed_entry(tally, hash_of(kind, key), kind, key);
}

bool absorb(Tally *tally, const Tally *other) {
    for (size_t n = 0; n < other->n_entries; n++) {
        const Entry *theirs = &other->entries[n];
        if (tally->n_slots && n + 8 < other->n_entries)
            __builtin_prefetch(&tally->slots[theirs[8].hash & (tally->n_slots - 1)]);
        Entry *ours = hashed_entry(tally, theirs->hash, theirs->kind, key_of(other, theirs));
        if (!ours)
            return false;
        ours->count += theirs->count;
    }
    return true;
}

bool holds(const Tally *tally, Kind kind, Span key) {
    return tally->n_slots && *slot_for(tally, hash_of(kind, key), kind, key);
}

Span key_of(const Tally *tally, const Entry *entry) {
    At start = tally->keys.bytes + entry->offset;
    return (Span){start, start + entry->length};
}

void clear(Tally *tally) {
    free(tally->entries);
    free(tally->slots);
    free(tally->keys.bytes);
    *tally = (Tally){0};
}
