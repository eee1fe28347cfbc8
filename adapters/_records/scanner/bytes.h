/* Spans of bytes, searched sixteen at a time. */
#ifndef BYTES_H
#define BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the scanner needs a little-endian machine"
#endif

typedef const uint8_t *At;

typedef struct {
    At start, end;
} Span;

/* A span, and the end of the memory that holds it. No load passes `limit`. */
typedef struct {
    At start, end, limit;
} Text;

typedef int8_t Block __attribute__((vector_size(16)));

#define LENGTH(span) ((size_t)((span).end - (span).start))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define EACH_BIT(index, mask)                                                                      \
    for (uint32_t index##s = (mask), index;                                                        \
         index##s && (index = (uint32_t)__builtin_ctz(index##s), true); index##s &= index##s - 1)

static inline Block load(At at, At limit) {
    Block block = {0};
    if (__builtin_expect(limit - at >= 16, 1))
        memcpy(&block, at, 16);
    else
        memcpy(&block, at, (size_t)(limit - at));
    return block;
}

/* A bit for each byte that a comparison found true. */
static inline uint32_t bits(Block found) {
#if defined(__SSE2__) && !defined(PORTABLE)
    typedef char Chars __attribute__((vector_size(16)));
    return (uint32_t)__builtin_ia32_pmovmskb128((Chars)found);
#else
    uint64_t halves[2];
    memcpy(halves, &found, 16);
    for (int half = 0; half < 2; half++)
        halves[half] = (halves[half] & 0x8080808080808080u) * 0x0002040810204081u >> 56;
    return (uint32_t)(halves[0] | halves[1] << 8);
#endif
}

/* The first of these bytes from `at`, or the end of the text. */
static inline At find4(Text text, At at, char a, char b, char c, char d) {
    for (; at < text.end; at += 16) {
        Block block = load(at, text.limit);
        uint32_t found = bits((block == (int8_t)a) | (block == (int8_t)b) | (block == (int8_t)c) |
                              (block == (int8_t)d));
        if (found) {
            at += __builtin_ctz(found);
            return at < text.end ? at : text.end;
        }
        if (text.end - at <= 16)
            break;
    }
    return text.end;
}

static inline At find2(Text text, At at, char a, char b) { return find4(text, at, a, b, a, b); }

static inline At find(Text text, At at, char a) { return find2(text, at, a, a); }

/* The byte at a place, or 0 past the end. */
static inline uint8_t peek(Text text, At at, ptrdiff_t ahead) {
    return text.end - at > ahead ? at[ahead] : 0;
}

static inline bool is_digit(uint8_t c) { return c >= '0' && c <= '9'; }

static inline bool is_upper(uint8_t c) { return c >= 'A' && c <= 'Z'; }

static inline bool is_letter(uint8_t c) { return is_upper(c & 0xDF); }

static inline bool is_word(uint8_t c) { return is_letter(c) || is_digit(c) || c == '_'; }

static inline bool is_blank(uint8_t c) { return c == ' ' || c == '\t'; }

static inline bool is_among(uint8_t c, const char *set) { return c && strchr(set, c); }

static inline At past_digits(Text text, At at) {
    while (at < text.end && is_digit(*at))
        at++;
    return at;
}

static inline At past_blanks(Text text, At at) {
    while (at < text.end && is_blank(*at))
        at++;
    return at;
}

static inline bool has_at(Text text, At at, const char *word) {
    return (size_t)(text.end - at) >= strlen(word) && !memcmp(at, word, strlen(word));
}

static inline bool equals(Span span, const char *word) {
    return LENGTH(span) == strlen(word) && !memcmp(span.start, word, strlen(word));
}

static inline bool contains(Text text, const char *word) {
    for (At at = text.start; (at = find(text, at, word[0])) < text.end; at++)
        if (has_at(text, at, word))
            return true;
    return false;
}

/* The quote that closes a string whose content starts here, or NULL. Backslashes escape. */
static inline At closing_quote(Text text, At at, bool *escaped) {
    while ((at = find2(text, at, '"', '\\')) < text.end && *at == '\\') {
        if (text.end - at < 2)
            return NULL;
        *escaped = true;
        at += 2;
    }
    return at < text.end ? at : NULL;
}

#endif
