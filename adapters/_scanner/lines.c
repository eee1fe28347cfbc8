/* Finds the end of a line, and decodes it as the Cleaner of ../_io/encoding.py would. */
#include "lines.h"

/* The length of the UTF-8 character here, or 0 if it is invalid. */
static int character_length(At at, At limit) {
    static const uint32_t MIN_CODES[] = {0, 0, 0x80, 0x800, 0x10000};
    int length = *at < 0xC2 ? 0 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : *at < 0xF5 ? 4 : 0;
    if (!length || limit - at < length)
        return 0;
    uint32_t code = *at & (0x7Fu >> length);
    for (int n = 1; n < length; n++) {
        if ((at[n] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[n] & 0x3F);
    }
    bool is_surrogate = code >= 0xD800 && code < 0xE000;
    return code < MIN_CODES[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

/* The first byte that is neither a tab nor printable ASCII. Signed, those from 0x80 are low too. */
static inline At next_unusual(At at, At limit) {
    for (; limit - at >= 32; at += 32) {
        Block first = load(at), second = load(at + 16);
        uint32_t found =
            bits((first < ' ') & (first != '\t')) | bits((second < ' ') & (second != '\t')) << 16;
        if (found)
            return at + __builtin_ctz(found);
    }
    while (at < limit && ((int8_t)*at >= ' ' || *at == '\t'))
        at++;
    return at;
}

/* Where the next line starts if a line ends here, and else NULL. */
INLINE At past_line_break(At at, At limit) {
    if (at == limit)
        return limit;
    if (*at == '\n')
        return at + 1;
    return *at == '\r' && limit - at > 1 && at[1] == '\n' ? at + 2 : NULL;
}

/* The length of a character that can stay as it is, or 0. */
INLINE int kept_length(const Decoder *decoder, At at, At limit) {
    return decoder->reads_utf8 ? character_length(at, limit) : 0;
}

INLINE bool is_bom(At at, int length) { return length == 3 && !memcmp(at, "\xEF\xBB\xBF", 3); }

static Line unclean_line(At start, At at, At limit) {
    At end = find((Text){start, limit, limit}, at, '\n');
    return (Line){{start, end, limit}, end + (end < limit), false};
}

/* Copies a line into the decoder as UTF-8. All before `at` is UTF-8 already. */
static Line recoded_line(Decoder *decoder, At start, At at, At limit) {
    Buffer *buffer = &decoder->line;
    buffer->length = 0;
    for (At copied = start;; copied = at, at = next_unusual(at, limit)) {
        if (!append(buffer, copied, (size_t)(at - copied)))
            break;
        At next = past_line_break(at, limit);
        if (next) {
            decoder->has_recoded = true;
            return (Line){line_in(buffer), next, true};
        }
        int length = kept_length(decoder, at, limit);
        if (*at < 0x80 || is_bom(at, length))
            break;
        const char *character = length ? (const char *)at : decoder->characters[*at - 0x80];
        if (!*character || !append(buffer, character, length ? (size_t)length : strlen(character)))
            break;
        at += length ? length : 1;
    }
    return unclean_line(start, at, limit);
}

Line next_line(Decoder *decoder, At start, At limit) {
    for (At at = start;;) {
        at = next_unusual(at, limit);
        At next = past_line_break(at, limit);
        if (LIKELY(next))
            return (Line){{start, at, limit}, next, true};
        int length = kept_length(decoder, at, limit);
        if (!length || is_bom(at, length))
            return recoded_line(decoder, start, at, limit);
        at += length;
    }
}
