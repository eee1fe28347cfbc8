/* Checks a JSON object, and finds the values of the wanted keys and dotted paths. */
#include "reading.h"

enum { DEEPEST = 64, LONGEST_NUMBER = 100 };

typedef struct {
    const Plan *plan;
    Text text;
    Values *values;
} Parser;

/* Each of these gives the end of what starts at `at`, or NULL. */
static At past_container(const Parser *parser, At at, int depth, uint32_t wanted, size_t offset);

static bool is_hex(uint8_t c) { return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'f'); }

static inline At past_string(Text text, At at, bool *escaped) {
    at++;
    while ((at = find2(text, at, '"', '\\')) < text.end && *at == '\\') {
        *escaped = true;
        int length = peek(text, at, 1) == 'u' ? 6 : 2;
        if (!is_among(peek(text, at, 1), "\"\\/bfnrtu"))
            return NULL;
        for (int n = 2; n < length; n++)
            if (!is_hex(peek(text, at, n)))
                return NULL;
        at += length;
    }
    return at < text.end ? at + 1 : NULL;
}

static inline At past_some_digits(Text text, At at) {
    return is_digit(peek(text, at, 0)) ? past_digits(text, at + 1) : NULL;
}

static inline At past_number(Text text, At start) {
    At at = start + (*start == '-');
    at = peek(text, at, 0) == '0' ? at + 1 : past_some_digits(text, at);
    if (at && peek(text, at, 0) == '.')
        at = past_some_digits(text, at + 1);
    if (at && (peek(text, at, 0) | 0x20) == 'e')
        at = past_some_digits(text, at + 1 + is_among(peek(text, at, 1), "+-"));
    return at && at - start <= LONGEST_NUMBER ? at : NULL;
}

static inline At past_value(const Parser *parser, At at, int depth, Kind *kind) {
    Text text = parser->text;
    bool escaped = false;
    *kind = JSON_TYPED;
    switch (peek(text, at, 0)) {
    case '"':
        at = past_string(text, at, &escaped);
        *kind = escaped ? JSON_OTHER : JSON_TEXT;
        return at;
    case '{':
    case '[':
        *kind = JSON_OTHER;
        return past_container(parser, at, depth + 1, 0, 0);
    case 'n':
        *kind = ABSENT;
        return has_at(text, at, "null") ? at + 4 : NULL;
    case 't':
        return has_at(text, at, "true") ? at + 4 : NULL;
    case 'f':
        return has_at(text, at, "false") ? at + 5 : NULL;
    case 0:
        return NULL;
    default:
        return past_number(text, at);
    }
}

/* Which wanted paths, from `offset` on, are this key (`whole`) or lead through it (`through`). */
static inline void match(const Plan *plan, Span key, uint32_t wanted, size_t offset,
                         uint32_t *whole, uint32_t *through) {
    size_t length = LENGTH(key), end = offset + length;
    EACH_BIT(n, offset || !length ? wanted : wanted & plan->keys_by_initial[*key.start]) {
        Span path = plan->keys[n];
        bool ends = LENGTH(path) == end, goes_on = LENGTH(path) > end && path.start[end] == '.';
        if ((ends || goes_on) && !memcmp(path.start + offset, key.start, length))
            *(ends ? whole : through) |= 1u << n;
    }
}

/* `met` has the paths that this object's keys have begun. A second such key is left to Python. */
static inline At past_member(const Parser *parser, At at, int depth, uint32_t wanted, size_t offset,
                             uint32_t *met) {
    Text text = parser->text;
    bool escaped = false;
    At key_end = peek(text, at, 0) == '"' ? past_string(text, at, &escaped) : NULL;
    if (!key_end || (escaped && wanted))
        return NULL;
    Span key = {at + 1, key_end - 1};
    if (peek(text, at = past_blanks(text, key_end), 0) != ':')
        return NULL;
    At start = past_blanks(text, at + 1);
    uint32_t whole = 0, through = 0;
    match(parser->plan, key, wanted, offset, &whole, &through);
    Kind kind = JSON_OTHER;
    if (!(whole | through))
        return past_value(parser, start, depth, &kind);
    if (*met & (whole | through) || (through && peek(text, start, 0) == '['))
        return NULL;
    *met |= whole | through;
    if (through && peek(text, start, 0) == '{')
        at = past_container(parser, start, depth + 1, through, offset + LENGTH(key) + 1);
    else
        at = past_value(parser, start, depth, &kind);
    EACH_BIT(n, at ? whole : 0) {
        parser->values->found |= 1u << n;
        parser->values->cells[n] =
            (Cell){kind, kind == JSON_TEXT ? (Span){start + 1, at - 1} : (Span){start, at}};
    }
    return at;
}

static At past_container(const Parser *parser, At at, int depth, uint32_t wanted, size_t offset) {
    Text text = parser->text;
    uint8_t closer = *at == '{' ? '}' : ']';
    uint32_t met = 0;
    Kind kind;
    if (depth > DEEPEST)
        return NULL;
    if (peek(text, at = past_blanks(text, at + 1), 0) == closer)
        return at + 1;
    while (true) {
        at = closer == '}' ? past_member(parser, at, depth, wanted, offset, &met)
                           : past_value(parser, at, depth, &kind);
        if (!at)
            return NULL;
        if (peek(text, at = past_blanks(text, at), 0) != ',')
            return peek(text, at, 0) == closer ? at + 1 : NULL;
        at = past_blanks(text, at + 1);
    }
}

bool read_json(const Plan *plan, Text text, Values *values) {
    Parser parser = {plan, text, values};
    values->found = 0;
    uint32_t wanted = plan->field_keys | plan->time_keys | plan->carrier_keys;
    At end = past_container(&parser, text.start, 1, wanted, 0);
    return end && past_blanks(text, end) == text.end;
}

/* The line in a checked string, if it is clean once its escapes and its line break are gone. */
bool unescape_line(Span string, Buffer *into, Text *line) {
    into->length = 0;
    if (!reserve(into, LENGTH(string) + 16))
        return false;
    Text text = {string.start, string.end, string.end};
    uint8_t *out = into->bytes;
    for (At at = text.start; at < text.end;) {
        if (*at != '\\') {
            *out++ = *at++;
        } else if (equals((Span){at, text.end}, "\\n") || equals((Span){at, text.end}, "\\r\\n")) {
            break;
        } else if (at[1] == '"' || at[1] == '\\' || at[1] == '/' || at[1] == 't') {
            *out++ = at[1] == 't' ? '\t' : at[1];
            at += 2;
        } else if (has_at(text, at, "\\u00") && at[4] >= '2' && at[4] <= '7') {
            *out++ = (uint8_t)((at[4] & 7) << 4 | ((at[5] & 15) + 9 * !is_digit(at[5])));
            at += 6;
        } else {
            return false;
        }
    }
    memset(out, 0, 16);
    *line = (Text){into->bytes, out, out + 16};
    return true;
}
