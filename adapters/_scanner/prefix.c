/* What stands before a program's line: a syslog header, a timestamp, or a container's prefix. */
#include "reading.h"

#include <strings.h>

const char *const PREFIX_PARTS[N_PREFIX_PARTS] = {
    "time", "host", "program", "pid", "stream", "pod", "container", "message",
};

/* Each `past_` and `read_` gives the position after what it has read, or NULL. */

static At past_syslog_time(Text text) {
    At at = peek(text, text.start, 4) == ' ' ? past_shape(text, text.start, "Aaa  9 99:99:99")
                                             : past_shape(text, text.start, "Aaa 99 99:99:99");
    return past_fraction(text, at, ".");
}

static At read_host(Text text, At start, Span *parts) {
    static const char *const LEVELS[] = {"trace",   "debug", "info",  "notice",  "warn",
                                         "warning", "error", "fatal", "critical"};
    At at = past_word(text, start, '.', ':', '-');
    if (!is_word(peek(text, start, 0)) || at[-1] == ':' || peek(text, at, 0) != ' ')
        return NULL;
    size_t length = (size_t)(at - start);
    for (int n = 0; n < COUNT(LEVELS); n++)
        if (strlen(LEVELS[n]) == length && !strncasecmp(LEVELS[n], (const char *)start, length))
            return NULL;
    parts[HOST] = (Span){start, at};
    return at + 1;
}

static At read_tag(Text text, At start, Span *parts) {
    At at = start;
    while (at < text.end && !is_blank(*at) && *at != '[' && *at != ':' && *at != '=' &&
           *at != '"' && *at != '{')
        at++;
    Span program = {start, at}, pid = {0};
    if (peek(text, at, 0) == '[') {
        pid = (Span){at + 1, past_digits(text, at + 1)};
        if (!LENGTH(pid) || peek(text, pid.end, 0) != ']')
            return NULL;
        at = pid.end + 1 + (peek(text, pid.end, 1) == ':');
    } else if (peek(text, at, 0) == ':') {
        at++;
    } else {
        return NULL;
    }
    if (!LENGTH(program) || (at < text.end && *at != ' '))
        return NULL;
    parts[PROGRAM] = program;
    parts[PID] = pid;
    return at + (at < text.end);
}

static At read_after_iso_time(Text text, At at, Span *parts) {
    if (has_at(text, at, "stdout ") || has_at(text, at, "stderr ")) {
        parts[STREAM] = (Span){at, at + 6};
        return has_at(text, at + 7, "F ") ? at + 9 : NULL;
    }
    At tag = read_host(text, at, parts), end = tag ? read_tag(text, tag, parts) : NULL;
    if (!end)
        parts[HOST] = (Span){0};
    return end ? end : at;
}

bool may_have_prefix(Text text) {
    At at = text.start;
    if (peek(text, at, 0) == '<' || has_at(text, at, "[pod/") ||
        past_shape(text, at, "9999-99-99T"))
        return true;
    if (past_shape(text, at, "Aaa ") && is_among(peek(text, at, 4), " 0123456789"))
        return true;
    return peek(text, past_blanks(text, find(text, at, ' ')), 0) == '|'; /* Compose's */
}

static At read_timed(Text text, Span *parts) {
    bool is_iso = is_digit(*text.start);
    At at = is_iso ? past_iso_time(text, text.start, 'T') : past_syslog_time(text);
    if (!at || peek(text, at, 0) != ' ')
        return NULL;
    parts[PREFIX_TIME] = (Span){text.start, at};
    if (is_iso)
        return read_after_iso_time(text, at + 1, parts);
    At tag = read_host(text, at + 1, parts), end = tag ? read_tag(text, tag, parts) : NULL;
    return end ? end : tag;
}

static At read_kubectl(Text text, Span *parts) {
    Span pod = parts[POD] = (Span){text.start + 5, past_word(text, text.start + 5, '.', '-', '-')};
    if (!LENGTH(pod) || peek(text, pod.end, 0) != '/')
        return NULL;
    Span name = parts[CONTAINER] = (Span){pod.end + 1, past_word(text, pod.end + 1, '.', '-', '-')};
    return LENGTH(name) && has_at(text, name.end, "] ") ? name.end + 2 : NULL;
}

/* Sets no part unless it fits. */
static At read_compose(Text text, Span *parts) {
    At end = past_word(text, text.start, '.', '-', '-'), at = end;
    while (peek(text, at, 0) == ' ')
        at++;
    if (!is_word(*text.start) || at == end || !has_at(text, at, "| "))
        return NULL;
    parts[CONTAINER] = (Span){text.start, end};
    return at + 2;
}

bool read_prefix(Text text, Span parts[N_PREFIX_PARTS], Text *inner) {
    memset(parts, 0, N_PREFIX_PARTS * sizeof *parts);
    At at =
        has_at(text, text.start, "[pod/") ? read_kubectl(text, parts) : read_compose(text, parts);
    at = at ? at : read_timed(text, parts);
    *inner = (Text){at, text.end, text.limit};
    return at && !has_at(text, at, "@cee:");
}
