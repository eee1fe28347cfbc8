/* Reads the fields of one log line: by number, and by name inside any wrappers. */
#include "reading.h"

enum { MAX_LAYERS = 3, MIN_TIME_LENGTH = 8 };

static bool read_layers(Reading *reading, Text text, int depth);

INLINE bool ends_with(Span span, const char *word) {
    return LENGTH(span) >= strlen(word) && equals((Span){span.end - strlen(word), span.end}, word);
}

static bool may_be_trace(Text line) {
    At at = past_blanks(line, line.start);
    if (is_digit(peek(line, at, 0)))
        return false;
    if (at > line.start)
        return at - line.start == 4 || is_among(peek(line, at, 0), "aF.S~^[");
    Span word = {line.start, past_word(line, at, '.', '$', '$')};
    return ends_with(word, "Error") || ends_with(word, "Exception") || equals(word, "Traceback") ||
           equals(word, "Caused") || equals(word, "During") || equals(word, "The");
}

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

static void read_words(Reading *reading, Text line) {
    for (int n = 0; n < reading->plan->n_fields; n++) {
        if (reading->plan->columns[n] >= 0) {
            Span word = word_in(line, reading->plan->columns[n]);
            reading->cells[n] = (Cell){LENGTH(word) ? TEXT : ABSENT, word};
        }
    }
}

/* False if the field is a time, and the cell may be none. */
INLINE bool give(Reading *reading, uint32_t field, Cell cell) {
    if (cell.type == ABSENT || !cell.span.start)
        return true;
    reading->cells[field] = cell;
    reading->missing &= ~(1u << field);
    if (reading->plan->columns[field] != OWN_TIME)
        return true;
    if (cell.type == JSON_TYPED)
        return is_digit(*cell.span.start);
    for (At at = cell.span.start; at < cell.span.end; at++)
        if (*at >= 0x80)
            return false;
    return cell.type != JSON_OTHER && LENGTH(cell.span) >= MIN_TIME_LENGTH &&
           cell.span.end[-1] != 's';
}

static bool give_values(Reading *reading, const Values *values) {
    EACH_BIT(field, reading->missing) {
        bool is_time = reading->plan->columns[field] == OWN_TIME;
        EACH_BIT(key, values->found & (is_time ? reading->plan->time_keys : 1u << field))
            if (reading->missing >> field & 1 && !give(reading, field, values->cells[key]))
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
    if (!(reading->plan->format & JSON) || !read_json(reading->plan, text, &values) ||
        !give_values(reading, &values))
        return false;
    if (!reading->missing)
        return true;
    if (values.found & (1u << KEY_JOURNAL | 1u << KEY_RECORDS))
        return false;
    if (!(values.found & 1u << KEY_LOG && values.found & (1u << KEY_STREAM | 1u << KEY_TIME)))
        return true;
    Cell log = values.cells[KEY_LOG];
    if (log.type == JSON_OTHER && *log.span.start == '"')
        log = (Cell){JSON_TEXT, {log.span.start + 1, log.span.end - 1}};
    return log.type == JSON_TEXT && !depth && unescape_line(log.span, &reading->scratch, &text) &&
           read_layers(reading, text, depth + 1);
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
    return plan->format & ACCESS && read_access(text, wanted, parts) &&
           give_parts(reading, plan->access_parts, parts);
}

static bool from_pairs(Reading *reading, Text text, bool is_logfmt) {
    const Plan *plan = reading->plan;
    uint8_t initial = peek(text, text.start, 0);
    bool may_start_with_time = is_digit(initial) || initial == '[' ||
                               (is_upper(initial) && peek(text, text.start, 3) == ' ');
    Values values;
    if (!(plan->format & LOGFMT) || (plan->time_keys && may_start_with_time) ||
        !read_pairs(plan, text, &values) || !give_values(reading, &values))
        return false;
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

static bool from_text(Reading *reading, Text text) {
    bool is_logfmt = starts_with_pair(text);
    /* Every access log has a quote or, S3's, a bracket before a space. */
    return (is_logfmt || !(contains(text, "\"") || contains(text, "] "))) &&
           from_pairs(reading, text, is_logfmt);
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

bool read_log(Reading *reading, Text line) {
    const Plan *plan = reading->plan;
    if (*line.start != '{' && !is_digit(*line.start) && may_be_trace(line))
        return false;
    if (plan->last_column >= 0)
        read_words(reading, line);
    reading->missing = plan->named;
    reading->may_hide = false;
    return !plan->named ||
           (read_layers(reading, line, 0) && !(reading->missing && reading->may_hide));
}
