#include "hash_table.h"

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

INLINE uint32_t hash_of(CellType type, Span key) {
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
    return (uint32_t)mix(mix(a, b, state), length << 8 | type, hash_secret[1]);
}

INLINE Entry *entry_in(const HashTable *table, const Slot *slot) {
    return entry_at(&table->entries, 8 * (size_t)(slot->position - 1));
}

INLINE Slot *first_slot(const HashTable *table, size_t hash) {
    return &table->slots[hash & (table->n_slots - 1)];
}

INLINE Slot *slot_for(const HashTable *table, uint32_t hash, CellType type, Span key) {
    for (size_t index = hash;; index++) {
        Slot *slot = first_slot(table, index);
        if (!slot->position)
            return slot;
        const Entry *entry = entry_in(table, slot);
        if (slot->hash == hash && entry->length == LENGTH(key) && entry->type == type &&
            !memcmp(entry->key, key.start, LENGTH(key)))
            return slot;
    }
}

/* At most half of the slots are ever used. */
static bool grow(HashTable *table) {
    HashTable old = *table;
    size_t n_slots = old.n_slots ? 4 * old.n_slots : 64;
    Slot *slots = calloc(n_slots, sizeof *slots);
    if (!slots)
        return false;
    table->slots = slots, table->n_slots = n_slots;
    for (size_t n = 0; n < old.n_slots; n++) {
        size_t index = old.slots[n].hash;
        while (old.slots[n].position && first_slot(table, index)->position)
            index++;
        if (old.slots[n].position)
            *first_slot(table, index) = old.slots[n];
    }
    free(old.slots);
    return true;
}

INLINE bool push(Buffer *entries, uint64_t count, uint32_t hash, CellType type, Span key) {
    size_t size = entry_size(LENGTH(key));
    if (LENGTH(key) > UINT32_MAX ||
        (entries->room - entries->length < size && !reserve(entries, size)))
        return false;
    Entry *entry = entry_at(entries, entries->length);
    *entry = (Entry){count, hash, (uint32_t)LENGTH(key), (uint8_t)type};
    memcpy(entry->key, key.start, LENGTH(key));
    entries->length += size;
    return true;
}

INLINE Entry *hashed_entry(HashTable *table, uint32_t hash, CellType type, Span key) {
    if (2 * table->n_entries == table->n_slots && !grow(table))
        return NULL;
    Slot *slot = slot_for(table, hash, type, key);
    if (!slot->position) {
        size_t position = table->entries.length / 8 + 1;
        if (position > UINT32_MAX || !push(&table->entries, 0, hash, type, key))
            return NULL;
        *slot = (Slot){hash, (uint32_t)position};
        table->n_entries++;
    }
    return entry_in(table, slot);
}

Entry *entry_for(HashTable *table, CellType type, Span key) {
    return hashed_entry(table, hash_of(type, key), type, key);
}

bool append_entry(Buffer *entries, CellType type, Span key) {
    return push(entries, 1, hash_of(type, key), type, key);
}

bool add_entries(HashTable *table, const Buffer *entries) {
    if (!table->n_slots && !grow(table))
        return false;
    for (size_t offset = 0; offset < entries->length;) {
        const Entry *group[32];
        int size = 0;
        for (; size < COUNT(group) && offset < entries->length; size++) {
            group[size] = entry_at(entries, offset);
            offset += entry_size(group[size]->length);
            __builtin_prefetch(first_slot(table, group[size]->hash));
        }
        for (int n = 0; n < size; n++) {
            const Slot *slot = first_slot(table, group[n]->hash);
            if (slot->position) {
                __builtin_prefetch(entry_in(table, slot));
                __builtin_prefetch(entry_in(table, slot)->key + 24);
            }
        }
        for (int n = 0; n < size; n++) {
            Entry *entry = hashed_entry(table, group[n]->hash, group[n]->type, key_of(group[n]));
            if (!entry)
                return false;
            entry->count += group[n]->count;
        }
    }
    return true;
}

bool holds(const HashTable *table, CellType type, Span key) {
    return table->n_slots && slot_for(table, hash_of(type, key), type, key)->position;
}

void clear(HashTable *table) {
    free(table->slots);
    free(table->entries.bytes);
    *table = (HashTable){0};
}
