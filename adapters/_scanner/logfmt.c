/* Pairs of key=value. */
#include "reading.h"

static const char OPENERS[] = "([{", CLOSERS[] = ")]}";

bool starts_with_pair(Text text) {
    At at = past_word(text, text.start, '.', '@', '-');
    return at > text.start && peek(text, at, 0) == '=';
}

/* The key, less what stands before it in `Retry(limit` and in `,db`. */
static Span trimmed_key(Span key) {
    for (At at = key.end; at > key.start && !is_among(at[-1], ")]}"); at--)
        if (at < key.end && is_among(at[-1], "([{,"))
            return (Span){at, key.end};
    return key;
}

/* The end of what may be a key. It `is_plain` only if it holds no comma and opens no bracket. */
INLINE At past_key(Text text, At at, bool *is_plain) {
    if (LIKELY(text.limit - at >= 16)) {
        Block block = load(at);
        uint32_t ends = bits((block == '=') | (block == ' ') | (block == '"') | (block == '\t'));
        uint32_t unusual = bits(((block | 0x20) == '{') | ((block | 4) == ','));
        if (LIKELY(ends && at + __builtin_ctz(ends) < text.end)) {
            *is_plain = !(unusual & (ends ^ (ends - 1)));
            return at + __builtin_ctz(ends);
        }
    }
    *is_plain = false;
    return find4(text, at, '=', ' ', '"', '\t');
}

/* A comma before another key ends a value, unless that holds pairs itself. */
INLINE At past_bare_value(Text text, At at) {
    while (peek(text, at = find4(text, at, ' ', '\t', ',', '='), 0) == ',') {
        uint8_t next = peek(text, ++at, 0);
        if ((is_letter(next) || next == '_') &&
            peek(text, past_word(text, at, '.', '-', '-'), 0) == '=')
            return at - 1;
    }
    return peek(text, at, 0) == '=' ? find2(text, at, ' ', '\t') : at;
}

/* A bare value, less the bracket or the comma that belongs to the text around it. */
static Span without_punctuation(Text text, Span value) {
    int depths[3] = {0};
    At at = past_word((Text){value.start, value.end, text.limit}, value.start, '.', '/', '-');
    for (; at < value.end; at++) {
        for (int n = 0; n < COUNT(depths); n++) {
            depths[n] += *at == OPENERS[n];
            Text before = {text.start, value.start, text.limit};
            if (*at == CLOSERS[n] && depths[n]-- <= 0 &&
                find(before, text.start, OPENERS[n]) < before.end)
                return (Span){value.start, at};
        }
    }
    if (LENGTH(value) && is_among(value.end[-1], ",;") && is_blank(peek(text, value.end, 0)))
        value.end--;
    return value;
}

typedef enum { BARE, QUOTED, ESCAPED } Writing;

/* The last value of a key counts. One with escapes is left to Python. */
INLINE bool note(const Plan *plan, Text text, Span key, Span value, Writing writing,
                 Values *values) {
    EACH_BIT(n, keys_like(plan, key) & ~plan->carrier_keys) {
        if (LENGTH(plan->keys[n]) != LENGTH(key) ||
            memcmp(plan->keys[n].start, key.start, LENGTH(key)))
            continue;
        if (writing == ESCAPED)
            return false;
        values->found |= 1u << n;
        values->cells[n] = (Cell){TEXT, writing == BARE ? without_punctuation(text, value) : value};
    }
    return true;
}

static bool add_pairs(const Plan *plan, Text text, Values *values);

/* Reads a value that starts with a single quote. It gives the place after it, or NULL. */
static At read_single_quoted(const Plan *plan, Text text, Span key, At start, Values *values) {
    Text inner = {start + 1, find2(text, start + 1, '\'', '\\'), text.limit};
    uint8_t next = peek(text, inner.end, 1);
    if (peek(text, inner.end, 0) != '\'' || (next && !is_among(next, " \t,;)]}")))
        return NULL;
    bool is_read = note(plan, text, key, (Span){inner.start, inner.end}, QUOTED, values) &&
                   (!starts_with_pair(inner) || add_pairs(plan, inner, values));
    return is_read ? inner.end + 1 : NULL;
}

static bool add_pairs(const Plan *plan, Text text, Values *values) {
    for (At at = text.start; (at = past_blanks(text, at)) < text.end;) {
        bool is_plain, escaped = false;
        Span key = {at, past_key(text, at, &is_plain)}, value;
        bool is_pair = LENGTH(key) && peek(text, key.end, 0) == '=';
        if (is_pair && !is_plain)
            key = trimmed_key(key);
        At start = is_pair ? key.end + 1 : at;
        uint8_t first = peek(text, start, 0);
        if (first == '"') {
            value = (Span){start + 1, closing_quote(text, start + 1, &escaped)};
            if (!value.end ||
                (is_pair && !note(plan, text, key, value, escaped ? ESCAPED : QUOTED, values)))
                return false;
            at = value.end + 1;
        } else if (!is_pair) {
            at =
                peek(text, key.end, 0) == '=' ? find4(text, key.end, ' ', '\t', '"', ' ') : key.end;
        } else if (first == '\'') {
            if (!(at = read_single_quoted(plan, text, key, start, values)))
                return false;
        } else {
            at = past_bare_value(text, start);
            note(plan, text, key, (Span){start, at}, BARE, values);
        }
    }
    return true;
}

bool read_pairs(const Plan *plan, Text text, Values *values) {
    values->found = 0;
    /* Without a pair, an open quote hides nothing. */
    return find(text, text.start, '=') == text.end || add_pairs(plan, text, values);
}
