/* Reads the key=value pairs of a logfmt line. */
#include "reading.h"

bool starts_with_pair(Text text) {
    At at = past_word(text, text.start, '.', '@', '-');
    return at > text.start && peek(text, at, 0) == '=';
}

/* The last value of a key counts. One with escapes is left to Python. */
INLINE bool note(const Plan *plan, Span key, Span value, bool escaped, Values *values) {
    EACH_BIT(n, keys_like(plan, key) & ~plan->carrier_keys) {
        if (LENGTH(plan->keys[n]) != LENGTH(key) ||
            memcmp(plan->keys[n].start, key.start, LENGTH(key)))
            continue;
        if (escaped)
            return false;
        values->found |= 1u << n;
        values->cells[n] = (Cell){TEXT, value};
    }
    return true;
}

bool read_pairs(const Plan *plan, Text text, Values *values) {
    values->found = 0;
    for (At at = text.start; (at = past_blanks(text, at)) < text.end;) {
        Span key = {at, find4(text, at, '=', ' ', '"', '\t')}, value;
        bool is_pair = LENGTH(key) && peek(text, key.end, 0) == '=', escaped = false;
        At start = is_pair ? key.end + 1 : at;
        if (peek(text, start, 0) == '"') {
            value = (Span){start + 1, closing_quote(text, start + 1, &escaped)};
            if (!value.end)
                return false;
            at = value.end + 1;
        } else {
            at = find4(text, start, ' ', '\t', is_pair ? ' ' : '"', ' ');
            value = (Span){start, at};
        }
        if (is_pair && !note(plan, key, value, escaped, values))
            return false;
    }
    return true;
}
