/* Allocates memory for buffers and hash tables. */
#include "buffer.h"

#include <sys/mman.h>
#include <unistd.h>

enum { MIN_HUGE_SIZE = 8 << 20 };

void prefer_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    if (size >= MIN_HUGE_SIZE) { /* from the start of its page, or realloc would have to copy it */
        size_t into_page = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        madvise((void *)((uintptr_t)block - into_page), size + into_page, MADV_HUGEPAGE);
    }
#else
    (void)block, (void)size;
#endif
}

bool grow_buffer(Buffer *buffer, size_t more) {
    size_t capacity = 2 * (buffer->length + more) + 256;
    uint8_t *bytes = realloc(buffer->bytes, capacity);
    if (!bytes)
        return false;
    prefer_huge_pages(bytes, capacity);
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}
