/* Reads the fields of one log line: by number, and by name inside any wrappers. */
#include "reading.h"

enum { MAX_LAYERS = 3 };

static bool read_layers(Reading *reading, Text text, int depth);

/* Counts the starts of words, sixteen bytes at a time. */
static Span word_in(Text line, int column) {
    uint32_t after_blank = 1;
    At at = line.start;
    for (; line.end - at >= 16; at += 16) {
        uint32_t blanks = bits((load(at) == ' ') | (load(at) == '\t'));
        EACH_BIT(start, (blanks << 1 | after_blank) & ~blanks & 0xFFFF)
            if (!column--)
                return (Span){at + start, find2(line, at + start, ' ', '\t')};
        after_blank = blanks >> 15;
    }
    for (; at < line.end; after_blank = is_blank(*at++))
        if (after_blank && !is_blank(*at) && !column--)
            break;
    return (Span){at, find2(line, at, ' ', '\t')};
}

/* Whether the text holds the word. It tests the word's two ends at sixteen places at once. */
static bool contains_span(Text text, Span word) {
    ptrdiff_t last = (ptrdiff_t)LENGTH(word) - 1;
    if (last < 0)
        return true;
    At at = text.start;
    for (; text.end - at > last && text.limit - at >= last + 16; at += 16)
        EACH_BIT(n, bits((load(at) == (int8_t)word.start[0]) &
                         (load(at + last) == (int8_t)word.start[last])))
            if (text.end - at > n + last && !memcmp(at + n, word.start, LENGTH(word)))
                return true;
    for (; text.end - at > last; at++)
        if (!memcmp(at, word.start, LENGTH(word)))
            return true;
    return false;
}

/* False if one of them is the time, and it is not sure where that ends. */
static bool read_words(Reading *reading, Text line) {
    const Plan *plan = reading->plan;
    for (int n = 0; n < plan->n_fields; n++) {
        if (plan->columns[n] < 0)
            continue;
        Span word = word_in(line, plan->columns[n]);
        if (n == plan->time_field) {
            Span time = time_at(line, word.start);
            if (time.start && time.end + 1 >= word.end)
                word = time;
            else if (LENGTH(word) < 10 || past_digits(line, word.start) != word.end)
                return false;
        }
        reading->cells[n] = (Cell){LENGTH(word) ? TEXT : ABSENT, word};
    }
    return true;
}

/* Whether Python would try another format on this text before that one. */
INLINE bool has_marker(const Plan *plan, Text text, Format format) {
    for (int n = 0; plan->marked & format && n < plan->n_markers; n++)
        if (plan->markers[n].before & format && contains_span(text, plan->markers[n].text))
            return true;
    return false;
}

/* False if the field is a time, and the cell may be none. A time with a zone beats one without. */
INLINE bool give(Reading *reading, uint32_t field, Cell cell) {
    if (cell.type == ABSENT || !cell.span.start)
        return true;
    if (reading->plan->columns[field] == OWN_TIME) {
        TimeQuality quality = time_quality(cell);
        if (quality != ZONED_TIME) {
            if (!reading->has_time)
                reading->cells[field] = cell;
            reading->has_time = true;
            return quality == LOCAL_TIME;
        }
        reading->has_time = true;
    }
    reading->cells[field] = cell;
    reading->missing &= ~(1u << field);
    return true;
}

static bool give_values(Reading *reading, const Values *values, bool with_time) {
    EACH_BIT(field, reading->missing) {
        bool is_time = reading->plan->columns[field] == OWN_TIME;
        uint32_t time_keys = with_time ? reading->plan->time_keys : 0;
        uint32_t keys = values->found & (is_time ? time_keys : 1u << field);
        if (keys && !give(reading, field, values->cells[__builtin_ctz(keys)]))
            return false;
        if (keys & (keys - 1) && reading->missing >> field & 1) /* Python chooses among times */
            return false;
    }
    return true;
}

INLINE bool give_parts(Reading *reading, const int *indices, const Span *parts) {
    EACH_BIT(field, reading->missing) {
        int part = indices[field];
        if (part == UNKNOWN_PART || (part >= 0 && !give(reading, field, (Cell){TEXT, parts[part]})))
            return false;
    }
    return true;
}

static bool from_json(Reading *reading, Text text, int depth) {
    Values values;
    if (!(reading->plan->format & JSON) || has_marker(reading->plan, text, JSON) ||
        !read_json(reading->plan, text, &values) || !give_values(reading, &values, true))
        return false;
    if (!reading->missing)
        return true;
    if (values.found & (1u << KEY_JOURNAL | 1u << KEY_RECORDS | 1u << KEY_AZURE))
        return false;
    if (!(values.found & 1u << KEY_LOG && values.found & (1u << KEY_STREAM | 1u << KEY_TIME)))
        return true;
    Cell log = values.cells[KEY_LOG];
    if (log.type == JSON_OTHER && *log.span.start == '"')
        log = (Cell){JSON_TEXT, {log.span.start + 1, log.span.end - 1}};
    return log.type == JSON_TEXT && !depth && unescape_line(log.span, &reading->scratch, &text) &&
           read_layers(reading, text, depth + 1);
}

/* Whether the text may hold a pair with this key. */
static bool may_have_pair(Text text, Span key) {
    for (At at = text.start; (at = find(text, at, '=')) < text.end; at++)
        if ((size_t)(at - text.start) >= LENGTH(key) &&
            !memcmp(at - LENGTH(key), key.start, LENGTH(key)))
            return true;
    return false;
}

INLINE bool from_access(Reading *reading, Text text, int depth) {
    const Plan *plan = reading->plan;
    uint32_t wanted = 0;
    EACH_BIT(field, reading->missing) {
        if (plan->access_parts[field] < 0 || (depth && plan->prefix_parts[field] == HOST))
            return false;
        wanted |= 1u << plan->access_parts[field];
    }
    Span parts[N_ACCESS_PARTS];
    if (!(plan->format & ACCESS) || has_marker(plan, text, ACCESS) ||
        !read_access(text, wanted, parts))
        return false;
    EACH_BIT(field, reading->missing & plan->aliases)
        if (may_have_pair((Text){parts[STATUS].end, text.end, text.limit}, plan->keys[field]))
            return false;
    return give_parts(reading, plan->access_parts, parts);
}

static bool from_text(Reading *reading, Text text) {
    const Plan *plan = reading->plan;
    bool is_logfmt = starts_with_pair(text);
    if (!(plan->format & LOGFMT) || has_marker(plan, text, is_logfmt ? LOGFMT : FREE_TEXT))
        return false;
    uint8_t initial = peek(text, text.start, 0);
    bool may_start_with_time = is_digit(initial) || initial == '[' ||
                               (is_upper(initial) && is_among(peek(text, text.start, 3), " ,"));
    if (plan->time_keys && may_start_with_time && reading->missing >> plan->time_field & 1) {
        Span time = time_at(text, text.start);
        if (!time.start || !give(reading, (uint32_t)plan->time_field, (Cell){TEXT, time}))
            return false;
    }
    Values values;
    if (!read_pairs(plan, text, &values) || !give_values(reading, &values, !may_start_with_time))
        return false;
    if (!is_logfmt && plan->format == ANY_FORMAT)
        reading->free_text = text;
    if (reading->missing)
        reading->may_hide =
            !is_logfmt || contains(text, "\":") || contains(text, "':") || contains(text, "] \"");
    return true;
}

static bool give_message(Reading *reading, Text text, int depth) {
    EACH_BIT(field, depth ? reading->missing : 0)
        if (reading->plan->prefix_parts[field] == MESSAGE)
            give(reading, field, (Cell){TEXT, {text.start, text.end}});
    return true;
}

static bool read_layers(Reading *reading, Text text, int depth) {
    if (*past_blanks(text, text.start) == '{')
        return *text.start == '{' && from_json(reading, text, depth);
    /* Of the prefixes, only a timestamp can pass for the client of an access log. */
    bool may_be_date = peek(text, text.start, 4) == '-' && is_digit(*text.start);
    if (!may_be_date && from_access(reading, text, depth))
        return true;
    if (!may_have_prefix(text))
        return from_text(reading, text) && give_message(reading, text, depth);
    Span parts[N_PREFIX_PARTS];
    Text inner;
    return depth < MAX_LAYERS && read_prefix(text, parts, &inner) &&
           read_layers(reading, inner, depth + 1) &&
           give_parts(reading, reading->plan->prefix_parts, parts);
}

static bool may_hold_request(Text text) {
    static const char *const WORDS[] = {"HTTP/", "GET",    "HEAD",  "POST",
                                        "PUT",   "DELETE", "PATCH", "OPTIONS"};
    for (int n = 0; n < COUNT(WORDS) && find(text, text.start, '/') < text.end; n++)
        if (contains(text, WORDS[n]))
            return true;
    return false;
}

static bool may_be_row(Text text) {
    At first = find4(text, text.start, ',', ';', '|', '|');
    return first < text.end && find4(text, first + 1, ',', ';', '|', '|') < text.end;
}

/* What no layer has given may be in an application's header, or else is surely absent. */
static bool from_fallbacks(Reading *reading, Text text) {
    /* JSON, columns, and the requests that nginx and Rails describe, are left to Python. */
    if (find2(text, text.start, '{', '\t') < text.end || contains(text, ", client: ") ||
        contains(text, "Started "))
        return false;
    uint32_t wanted = 0;
    bool lacks_others = false;
    EACH_BIT(field, reading->missing) {
        int part = reading->plan->app_parts[field];
        if (part < 0 && (int)field == reading->plan->time_field) /* the line continues a record */
            return false;
        lacks_others |= part == NO_PART;
        wanted |= part < 0 ? 0 : 1u << part;
    }
    if (lacks_others && (contains(text, "\":") || contains(text, "':") || may_hold_request(text)))
        return false;
    Span parts[N_APP_PARTS] = {0};
    bool needs_header = wanted || may_be_row(text);
    return (!needs_header || read_app_line(text, wanted, parts)) &&
           give_parts(reading, reading->plan->app_parts, parts);
}

bool read_log(Reading *reading, Text line) {
    const Plan *plan = reading->plan;
    if (*line.start != '{' && !is_digit(*line.start) && may_be_trace(line))
        return false;
    if (plan->last_column >= 0 && !read_words(reading, line))
        return false;
    if (!plan->named)
        return true;
    reading->missing = plan->named;
    reading->may_hide = reading->has_time = false;
    reading->free_text.start = NULL;
    if (!read_layers(reading, line, 0))
        return false;
    if (plan->time_keys) {
        if (!reading->has_time) /* Python knows more places to look */
            return false;
        reading->missing &= ~(1u << plan->time_field);
    }
    if (!reading->missing || !reading->may_hide)
        return true;
    return reading->free_text.start && from_fallbacks(reading, reading->free_text);
}
