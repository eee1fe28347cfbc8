/* Checks a JSON object, and finds the values of the wanted keys and dotted paths. */
#include "reading.h"

enum { MAX_DEPTH = 64, MAX_NUMBER_LENGTH = 100 };

typedef struct {
    const Plan *plan;
    Text text;
    Values *values;
} Parser;

/* A bit for each quote and backslash in some bytes. One search thus serves a key and its value. */
typedef struct {
    At start;
    uint32_t found;
} Quotes;

INLINE uint32_t quotes_in(Block block) { return bits((block == '"') | (block == '\\')); }

INLINE Quotes quotes_from(Text text, At at) {
    if (!LIKELY(text.limit - at >= 32))
        return (Quotes){at, 0};
    return (Quotes){at, quotes_in(load(at)) | quotes_in(load(at + 16)) << 16};
}

/* The first quote or backslash from `at`, or the end of the text. */
INLINE At next_quote(Text text, Quotes quotes, At at) {
    uint32_t later = LIKELY(at - quotes.start < 32) ? quotes.found >> (at - quotes.start) : 0;
    if (LIKELY(later && __builtin_ctz(later) < text.end - at))
        return at + __builtin_ctz(later);
    return find2(text, at, '"', '\\');
}

/* Each `past_` gives the end of what starts at `at`, or NULL. The byte after the line stops all. */
static At past_container(const Parser *parser, At at, int depth, uint32_t wanted, size_t offset);

static bool is_hex(uint8_t c) { return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'f'); }

INLINE At past_space(At at) {
    while (!LIKELY(*at > ' ') && is_blank(*at))
        at++;
    return at;
}

static At past_escapes(Text text, At at) {
    while (*at == '\\') {
        int length = at[1] == 'u' ? 6 : 2;
        if (!is_among(at[1], "\"\\/bfnrtu"))
            return NULL;
        for (int n = 2; n < length; n++)
            if (!is_hex(at[n]))
                return NULL;
        at = find2(text, at + length, '"', '\\');
    }
    return *at == '"' ? at + 1 : NULL;
}

INLINE At past_string(Text text, Quotes quotes, At at, bool *escaped) {
    at = next_quote(text, quotes, at + 1);
    *escaped = *at != '"';
    return LIKELY(!*escaped) ? at + 1 : past_escapes(text, at);
}

INLINE At past_some_digits(At start) {
    At at = start;
    while (is_digit(*at))
        at++;
    return at > start ? at : NULL;
}

INLINE At past_number(At start) {
    At at = start + (*start == '-');
    at = *at == '0' ? at + 1 : past_some_digits(at);
    if (at && *at == '.')
        at = past_some_digits(at + 1);
    if (at && (*at | 0x20) == 'e')
        at = past_some_digits(at + 1 + is_among(at[1], "+-"));
    return at && at - start <= MAX_NUMBER_LENGTH ? at : NULL;
}

INLINE At past_value(const Parser *parser, Text text, Quotes quotes, At at, int depth,
                     CellType *type) {
    if (LIKELY(*at == '"')) {
        bool escaped;
        at = past_string(text, quotes, at, &escaped);
        *type = escaped ? JSON_OTHER : JSON_TEXT;
        return at;
    }
    *type = JSON_TYPED;
    if (*at <= '9')
        return past_number(at);
    if (*at == '{' || *at == '[') {
        *type = JSON_OTHER;
        return past_container(parser, at, depth + 1, 0, 0);
    }
    if (has_at(text, at, "null")) {
        *type = ABSENT;
        return at + 4;
    }
    return has_at(text, at, "true") ? at + 4 : has_at(text, at, "false") ? at + 5 : NULL;
}

/* The value of a key that may begin some of the `wanted` paths, from `offset` on.
 * `met` has those that this object's keys have begun. A second such key is left to Python. */
static At past_wanted(const Parser *parser, Span key, At start, int depth, uint32_t wanted,
                      size_t offset, uint32_t *met) {
    uint32_t whole = 0, through = 0;
    size_t end = offset + LENGTH(key);
    EACH_BIT(n, wanted) {
        Span path = parser->plan->keys[n];
        bool ends = LENGTH(path) == end, goes_on = LENGTH(path) > end && path.start[end] == '.';
        if ((ends || goes_on) && !memcmp(path.start + offset, key.start, LENGTH(key)))
            *(ends ? &whole : &through) |= 1u << n;
    }
    if (*met & (whole | through) || (through && *start == '['))
        return NULL;
    *met |= whole | through;
    CellType type = JSON_OTHER;
    At at = through && *start == '{'
                ? past_container(parser, start, depth + 1, through, end + 1)
                : past_value(parser, parser->text, (Quotes){start, 0}, start, depth, &type);
    EACH_BIT(n, at ? whole : 0) {
        parser->values->found |= 1u << n;
        parser->values->cells[n] =
            (Cell){type, type == JSON_TEXT ? (Span){start + 1, at - 1} : (Span){start, at}};
    }
    return at;
}

static At past_container(const Parser *parser, At at, int depth, uint32_t wanted, size_t offset) {
    const Text text = parser->text;
    const Plan *plan = parser->plan;
    uint8_t closer = *at == '{' ? '}' : ']';
    uint32_t met = 0;
    if (*(at = past_space(at + 1)) == closer)
        return at + 1;
    while (depth <= MAX_DEPTH) {
        Span key = {0};
        uint32_t likely = 0;
        Quotes quotes = quotes_from(text, at);
        if (LIKELY(closer == '}')) {
            bool escaped;
            At end = *at == '"' ? past_string(text, quotes, at, &escaped) : NULL;
            if (!end || (escaped && wanted))
                return NULL;
            key = (Span){at + 1, end - 1};
            if (*(at = past_space(end)) != ':')
                return NULL;
            at = past_space(at + 1);
            likely = offset || !LENGTH(key) ? wanted : wanted & keys_like(plan, key);
        }
        CellType type;
        at = LIKELY(!likely) ? past_value(parser, text, quotes, at, depth, &type)
                             : past_wanted(parser, key, at, depth, likely, offset, &met);
        if (!at)
            return NULL;
        if (*(at = past_space(at)) != ',')
            return *at == closer ? at + 1 : NULL;
        at = past_space(at + 1);
    }
    return NULL;
}

bool read_json(const Plan *plan, Text text, Values *values) {
    Parser parser = {plan, text, values};
    values->found = 0;
    uint32_t wanted = plan->field_keys | plan->time_keys | plan->carrier_keys;
    At end = past_container(&parser, text.start, 1, wanted, 0);
    return end && past_space(end) == text.end;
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
            size_t length = (size_t)(find(text, at, '\\') - at);
            memcpy(out, at, length);
            out += length, at += length;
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
