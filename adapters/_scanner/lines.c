/* Finds the end of a line, and whether the Cleaner would leave the line as it is. */
#include "reading.h"

/* The length of the UTF-8 character here, or 0 if it is invalid or a byte-order mark. */
static int character_length(At at, At limit) {
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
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
    return code < LEAST[length] || code > 0x10FFFF || is_surrogate || code == 0xFEFF ? 0 : length;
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

Line next_line(At start, At limit, bool ascii_only) {
    At at = start;
    int length;
    while ((at = next_unusual(at, limit)) < limit) {
        if (*at == '\n')
            return (Line){{start, at, limit}, at + 1, true};
        if (*at == '\r' && limit - at > 1 && at[1] == '\n')
            return (Line){{start, at, limit}, at + 2, true};
        if (ascii_only || !(length = character_length(at, limit))) {
            At end = find((Text){start, limit, limit}, at, '\n');
            return (Line){{start, end, limit}, end + (end < limit), false};
        }
        at += length;
    }
    return (Line){{start, limit, limit}, limit, true};
}
