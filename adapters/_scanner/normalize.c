/* Rewrites that make many texts one, so that Python sees each only once. */
#include "scanner.h"

static inline bool ends_word(uint8_t c) {
    static const bool ENDS[256] = {
        [' '] = 1, ['\t'] = 1, ['"'] = 1, ['\''] = 1, ['`'] = 1, ['('] = 1,
        [')'] = 1, ['['] = 1,  [']'] = 1, ['{'] = 1,  ['}'] = 1, ['<'] = 1,
        ['>'] = 1, ['='] = 1,  [':'] = 1, [','] = 1,  [';'] = 1,
    };
    return ENDS[c];
}

/* Whether a character that starts here may be a digit or a space of another script. */
static inline bool may_divide(At at) {
    if (*at == 0xC2 || *at == 0xE2 || *at == 0xE3)
        return at[1] < (*at == 0xC2 ? 0xA1 : 0x82);
    return *at >= 0xD9 && (*at < 0xE4 || *at == 0xEA || *at > 0xED);
}

/* Python masks the result again, which changes nothing, and masks what is left as it is. */
bool append_masked(Buffer *buffer, Span text) {
    for (At at = text.start; at < text.end; at++)
        if (*at >= 0xC2 && may_divide(at))
            return append(buffer, text.start, LENGTH(text));
    if (!reserve(buffer, LENGTH(text)))
        return false;
    uint8_t *out = buffer->bytes + buffer->length, *star = NULL;
    for (At at = text.start; at < text.end;) {
        if (ends_word(*at)) {
            *out++ = *at++;
            continue;
        }
        uint8_t *word = out;
        bool has_digit = false;
        for (; at < text.end && !ends_word(*at); at++)
            has_digit |= is_digit(*out++ = *at);
        star = !has_digit ? NULL : star ? star : word;
        if (star) {
            *star = '*';
            out = star + 1;
        }
    }
    buffer->length = (size_t)(out - buffer->bytes);
    return true;
}

/* The digits that say least: of a Unix time in 2001 to 2030, or the seconds of hh:mm:ss.fff. */
static At fine_digits(Text time, Grain grain) {
    ptrdiff_t n_digits = past_digits(time, time.start) - time.start;
    if (n_digits >= 10 && n_digits % 3 == 1 && time.start[0] == '1' && time.start[1] != '9')
        return time.start + (grain == MINUTES ? 8 : 10);
    for (At at = time.start; (at = find(time, at, ':')) < time.end; at++)
        if (peek(time, at, 3) == ':' && is_among(peek(time, at, 4), "012345") &&
            past_digits(time, at + 4) - at == 6 && peek(time, at, 6) != ':')
            return at + (grain == MINUTES ? 4 : 6);
    return time.end;
}

bool append_rounded(Buffer *buffer, Span time, Grain grain) {
    if (!append(buffer, time.start, LENGTH(time)) || !append(buffer, &(uint8_t){grain}, 1))
        return false;
    Text text = {time.start, time.end, time.end};
    At start = fine_digits(text, grain), end = past_digits(text, start);
    if (is_among(peek(text, end, 0), ".,"))
        end = past_digits(text, end + 1);
    for (At at = start; at < end; at++)
        if (is_digit(*at))
            buffer->bytes[buffer->length - 1 - (size_t)(time.end - at)] = '0';
    return true;
}
