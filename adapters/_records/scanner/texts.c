/* Rewrites that make many texts one, so that Python sees each only once. */
#include "scanner.h"

static inline bool ends_word(uint8_t c) {
    static const bool ENDS[128] = {
        [' '] = 1, ['\t'] = 1, ['"'] = 1, ['\''] = 1, ['`'] = 1, ['('] = 1,
        [')'] = 1, ['['] = 1,  [']'] = 1, ['{'] = 1,  ['}'] = 1, ['<'] = 1,
        ['>'] = 1, ['='] = 1,  [':'] = 1, [','] = 1,  [';'] = 1,
    };
    return ENDS[c];
}

/* Python masks the result again, which changes nothing. It alone knows other scripts' digits. */
bool append_masked(Buffer *buffer, Span text) {
    for (At at = text.start; at < text.end; at++)
        if (*at >= 0x80)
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

/* Where the digits below a second start: in a Unix time of 2001 to 2030, or after hh:mm:ss. */
static At fraction_of(Text time) {
    ptrdiff_t n_digits = past_digits(time, time.start) - time.start;
    if (n_digits >= 10 && n_digits % 3 == 1 && time.start[0] == '1' && time.start[1] != '9')
        return time.start + 10 + (peek(time, time.start, 10) == '.');
    for (At at = time.start; (at = find(time, at, ':')) < time.end; at++)
        if (peek(time, at, 3) == ':' && is_among(peek(time, at, 6), ".,"))
            return at + 7;
    return time.end;
}

bool append_whole_second(Buffer *buffer, Span time) {
    if (!append(buffer, time.start, LENGTH(time)))
        return false;
    Text text = {time.start, time.end, time.end};
    for (At at = fraction_of(text); at < time.end && is_digit(*at); at++)
        buffer->bytes[buffer->length - (size_t)(time.end - at)] = '0';
    return true;
}
