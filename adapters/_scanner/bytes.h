/* Spans of bytes, and functions that search them sixteen bytes at a time. */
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

/* A span, and the end of the memory that holds it. No load passes `limit`.
 * A whole line, or the rest of one, is followed by a byte that can be read: CR, LF or NUL. */
typedef struct {
    At start, end, limit;
} Text;

typedef int8_t Block __attribute__((vector_size(16)));

#define LENGTH(span) ((size_t)((span).end - (span).start))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define EACH_BIT(index, mask)                                                                      \
    for (uint32_t index##_bits = (mask), index;                                                    \
         index##_bits && (index = (uint32_t)__builtin_ctz(index##_bits), true);                    \
         index##_bits &= index##_bits - 1)

#define INLINE static inline __attribute__((always_inline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

INLINE Block load(At at) {
    Block block;
    memcpy(&block, at, sizeof block);
    return block;
}

/* A bit for each byte that a comparison found true. */
INLINE uint32_t bits(Block found) {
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
INLINE At find4(Text text, At at, char a, char b, char c, char d) {
    for (; LIKELY(text.limit - at >= 16); at += 16) {
        Block block = load(at);
        uint32_t found = bits((block == (int8_t)a) | (block == (int8_t)b) | (block == (int8_t)c) |
                              (block == (int8_t)d));
        if (found || text.end - at <= 16) {
            at += __builtin_ctz(found | 1 << 16);
            return at < text.end ? at : text.end;
        }
    }
    while (at < text.end && (char)*at != a && (char)*at != b && (char)*at != c && (char)*at != d)
        at++;
    return at;
}

INLINE At find2(Text text, At at, char a, char b) { return find4(text, at, a, b, a, b); }

INLINE At find(Text text, At at, char a) { return find2(text, at, a, a); }

/* The first byte from `at` that is no letter, digit or underscore, and none of these three. */
INLINE At past_word(Text text, At at, char a, char b, char c) {
    for (; at < text.end; at += 16) {
        Block block = {0};
        if (LIKELY(text.limit - at >= 16))
            block = load(at);
        else
            memcpy(&block, at, (size_t)(text.limit - at));
        Block small = block | 0x20;
        uint32_t others = 0xFFFF ^ bits(((small >= 'a') & (small <= 'z')) | (block == '_') |
                                        ((block >= '0') & (block <= '9')) | (block == (int8_t)a) |
                                        (block == (int8_t)b) | (block == (int8_t)c));
        if (others || text.end - at <= 16) {
            at += __builtin_ctz(others | 1 << 16);
            break;
        }
    }
    return at < text.end ? at : text.end;
}

/* The byte at a position, or 0 past the end. */
INLINE uint8_t peek(Text text, At at, ptrdiff_t ahead) {
    return text.end - at > ahead ? at[ahead] : 0;
}

INLINE bool is_digit(uint8_t c) { return c >= '0' && c <= '9'; }

INLINE bool is_upper(uint8_t c) { return c >= 'A' && c <= 'Z'; }

INLINE bool is_letter(uint8_t c) { return is_upper(c & 0xDF); }

INLINE bool is_word(uint8_t c) { return is_letter(c) || is_digit(c) || c == '_'; }

INLINE bool is_blank(uint8_t c) { return c == ' ' || c == '\t'; }

INLINE bool is_among(uint8_t c, const char *set) {
    bool found = false;
    for (size_t n = 0; n < strlen(set); n++)
        found |= c == set[n];
    return found;
}

INLINE At past_digits(Text text, At at) {
    while (at < text.end && is_digit(*at))
        at++;
    return at;
}

/* The same, for a number whose length varies so much that a loop's end would be mispredicted. */
INLINE At past_many_digits(Text text, At at) {
    if (text.end - at < 16)
        return past_digits(text, at);
    uint32_t others = 0xFFFF ^ bits((load(at) >= '0') & (load(at) <= '9'));
    return others ? at + __builtin_ctz(others) : past_digits(text, at + 16);
}

INLINE At past_blanks(Text text, At at) {
    while (at < text.end && is_blank(*at))
        at++;
    return at;
}

INLINE bool has_at(Text text, At at, const char *word) {
    return (size_t)(text.end - at) >= strlen(word) && !memcmp(at, word, strlen(word));
}

INLINE bool equals(Span span, const char *word) {
    return LENGTH(span) == strlen(word) && !memcmp(span.start, word, strlen(word));
}

INLINE bool contains(Text text, const char *word) {
    for (At at = text.start; (at = find(text, at, word[0])) < text.end; at++)
        if (has_at(text, at, word))
            return true;
    return false;
}

/* The quote that closes a string whose content starts here, or NULL. Backslashes escape. */
INLINE At closing_quote(Text text, At at, bool *escaped) {
    while ((at = find2(text, at, '"', '\\')) < text.end && *at == '\\') {
        if (text.end - at < 2)
            return NULL;
        *escaped = true;
        at += 2;
    }
    return at < text.end ? at : NULL;
}

#endif
