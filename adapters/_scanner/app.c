/* The commonest headers of an application's line: an ISO time, a level in capitals, a logger. */
#include "reading.h"

#include <strings.h>

const char *const APP_PARTS[N_APP_PARTS] = {"time", "level", "logger", "message"};

enum { MAX_TOKENS = 4, ILL_FORMED = 1000 };

/* Each `past_` gives the place after what it has read, or NULL if that is not sure. */

static At past_level(Text text, At at) {
    static const char *const LEVELS[] = {"INFO",  "DEBUG", "WARNING", "WARN",
                                         "ERROR", "TRACE", "FATAL",   "CRITICAL"};
    for (int n = 0; n < COUNT(LEVELS); n++)
        if (peek(text, at, 0) == *LEVELS[n] && has_at(text, at, LEVELS[n]))
            return at + strlen(LEVELS[n]);
    return NULL;
}

/* Whether a word that starts here may be a level, in any spelling. */
static bool may_be_level(Text text, At at) {
    static const char STARTS[] = "tra deb ver inf not war err sev fat cri pan fin dpa eme trc dbg "
                                 "wrn ale sys suc con ftl vrb";
    for (size_t n = 0; text.end - at >= 3 && n < sizeof STARTS; n += 4)
        if ((*at | 0x20) == STARTS[n] && !strncasecmp(STARTS + n, (const char *)at, 3))
            return true;
    return false;
}

/* Brackets before the level, which hold neither a time nor a level. */
static At past_thread(Text text, At at) {
    At end = find4(text, at + 1, ']', '[', ':', ':'), name = past_blanks(text, at + 1);
    if (peek(text, end, 0) != ']' || may_be_level(text, name))
        return NULL;
    bool may_be_time = is_digit(*name) && (past_digits(text, name) != end || end - name >= 10);
    return may_be_time ? NULL : end + 1;
}

/* What stands between the time and the end of the level. */
static At past_header(Text text, At at, Span *parts) {
    for (int n = 0; at && n < MAX_TOKENS; n++) {
        while (is_among(peek(text, at, 0), " ]") || has_at(text, at, "- "))
            at++;
        bool is_enclosed = peek(text, at, 0) == '[';
        At end = past_level(text, at + is_enclosed);
        if (end) {
            parts[LEVEL] = (Span){at + is_enclosed, end};
            At after = is_enclosed ? past_blanks(text, end) : end;
            return peek(text, after, 0) == (is_enclosed ? ']' : ' ') ? after : NULL;
        }
        if (is_enclosed) {
            at = past_thread(text, at);
            continue;
        }
        end = past_word(text, at, '.', '.', '.');
        bool is_process = end == past_digits(text, at) && end - at < 6;
        bool is_logger = is_letter(peek(text, at, 0)) && has_at(text, end, " - ") &&
                         past_level(text, end + 3) && !may_be_level(text, at);
        if (end == at || peek(text, end, 0) != ' ' || !(is_process || is_logger))
            return NULL;
        if (is_logger)
            parts[LOGGER] = (Span){at, end};
        at = end;
    }
    return NULL;
}

/* Separators, threads and process numbers after the level. */
static At past_filler(Text text, At at) {
    for (;;) {
        uint8_t c = peek(text, at, 0);
        At digits = past_digits(text, at);
        if (is_among(c, " :|]")) {
            at++;
        } else if (has_at(text, at, "- ") || has_at(text, at, "--- ")) {
            at = find(text, at, ' ');
        } else if (c == '[') {
            At end = find2(text, at + 1, ']', '[');
            if (peek(text, end, 0) != ']')
                return NULL;
            at = end + 1;
        } else if (digits > at && has_at(text, digits, " --- ")) {
            at = digits;
        } else {
            return is_letter(c) ? at : NULL;
        }
    }
}

/* How many dots a name has, or ILL_FORMED if one is not followed by a word. */
static int count_dots(Text name) {
    int n_dots = 0;
    for (At dot = name.start; (dot = find(name, dot, '.')) < name.end; dot++, n_dots++)
        if (!is_word(peek(name, dot, 1)))
            return ILL_FORMED;
    return n_dots;
}

static bool is_one_word(Text name) {
    for (At at = name.start + 1; at < name.end; at++)
        if (is_upper(*at) || *at == '.')
            return false;
    return true;
}

/* The logger, if one starts here. */
static At past_logger(Text text, At at, Span *parts) {
    Text name = {at, past_word(text, at, '.', '$', '-'), text.limit};
    if (!is_among(peek(text, name.end, 0), " :/@|]<>"))
        return at;
    At next = past_blanks(text, name.end);
    int n_dots = count_dots(name);
    if (is_word(peek(text, next, 0)))
        return next == name.end + 1 && n_dots < 2 ? at : NULL;
    if (!is_among(peek(text, next, 0), "-:") || peek(text, next, 1) != ' ')
        return NULL;
    bool is_column = next > name.end;
    if (!is_column && is_one_word(name))
        return is_word(peek(text, next, 2)) ? at : NULL;
    if (!(is_column || (n_dots && n_dots != ILL_FORMED)) || contains(name, "Error") ||
        contains(name, "Exception"))
        return NULL;
    parts[LOGGER] = (Span){name.start, name.end};
    at = past_blanks(text, next + 1);
    return at < text.end && *at < 0x80 && !(is_column && is_digit(*at)) ? at : NULL;
}

bool read_app_line(Text text, uint32_t wanted, Span parts[N_APP_PARTS]) {
    memset(parts, 0, N_APP_PARTS * sizeof *parts);
    Span time = parts[APP_TIME] = time_at(text, text.start);
    if (!time.start) { /* as after a wrapper that has taken the time */
        At start = past_blanks(text, text.start), end = past_level(text, start);
        parts[LEVEL] = (Span){start, end};
        return end && peek(text, end, 0) == ' ' && !(wanted & ~(1u << LEVEL));
    }
    At at = past_header(text, time.end, parts);
    if (!at || !(wanted >> LOGGER))
        return at;
    uint8_t last = text.end[-1];
    if (last <= ' ' || last >= 0x7F || last == ']' || !(at = past_filler(text, at)))
        return false;
    at = parts[LOGGER].start ? at : past_logger(text, at, parts);
    parts[APP_MESSAGE] = (Span){at, text.end};
    return at;
}
