/* Masks the words that hold a digit, so that Python sees each kind of message only once. */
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
