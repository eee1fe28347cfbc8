/* A growing array of bytes. Its functions return false when memory runs out. */
#ifndef BUFFER_H
#define BUFFER_H

#include <stdlib.h>

#include "bytes.h"

typedef struct {
    uint8_t *bytes;
    size_t length, capacity;
} Buffer;

bool grow_buffer(Buffer *buffer, size_t more);

/* Asks for huge pages, which make a large block far cheaper to fill and to read at random. */
void prefer_huge_pages(void *block, size_t size);

INLINE bool reserve(Buffer *buffer, size_t more) {
    return LIKELY(buffer->capacity - buffer->length > more) || grow_buffer(buffer, more);
}

INLINE bool append(Buffer *buffer, const void *bytes, size_t length) {
    if (!reserve(buffer, length))
        return false;
    memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    return true;
}

INLINE Span content_of(const Buffer *buffer) {
    return (Span){buffer->bytes, buffer->bytes + buffer->length};
}

/* The content as a line. It relies on the spare byte that `reserve` always leaves. */
INLINE Text line_in(Buffer *buffer) {
    buffer->bytes[buffer->length] = 0;
    At end = buffer->bytes + buffer->length;
    return (Text){buffer->bytes, end, end};
}

#endif
