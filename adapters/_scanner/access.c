/* Apache's and nginx's lines, in their usual form: one client, and a dash for its ident. */
#include "reading.h"

const char *const ACCESS_PARTS[N_ACCESS_PARTS] = {
    "vhost",  "client",   "ident",    "user",  "time",          "request",
    "status", "size",     "referrer", "agent", "forwarded_for", "method",
    "path",   "protocol", "pathname", "query", "host",
};

enum { MIN_TIME_LENGTH = 10, FROM_SIZE_ON = (1 << METHOD) - (1 << SIZE) };
enum { IN_REQUEST = (1 << NAMED_HOST) - (1 << METHOD), IN_PATH = 1 << PATHNAME | 1 << QUERY };

/* Whether the span is a name, a colon and a port. */
static bool is_vhost(Text text, Span span) {
    At colon = find(text, span.start, ':');
    return colon > span.start && span.end - colon > 1 && past_digits(text, colon + 1) == span.end;
}

/* Each of these gives the position after what it has read, or NULL. */
INLINE At read_host(Text text, At at, Span *word) {
    *word = (Span){at, past_word(text, at, '.', ':', '-')};
    return LENGTH(*word) && peek(text, word->end, 0) == ' ' ? word->end + 1 : NULL;
}

INLINE At read_quoted(Text text, At at, Span *part) {
    bool escaped;
    At end = has_at(text, at, " \"") ? closing_quote(text, at + 2, &escaped) : NULL;
    if (end)
        *part = (Span){at + 2, end};
    return end ? end + 1 : NULL;
}

static At read_sender(Text text, Span *parts) {
    At at = read_host(text, text.start, &parts[CLIENT]);
    if (at && !has_at(text, at, "- ") && is_vhost(text, parts[CLIENT])) {
        parts[VHOST] = parts[CLIENT];
        at = read_host(text, at, &parts[CLIENT]);
    }
    if (!at || !has_at(text, at, "- "))
        return NULL;
    parts[IDENT] = (Span){at, at + 1};
    if (LIKELY(has_at(text, at, "- - ["))) {
        parts[USER] = (Span){at + 2, at + 3};
        return at + 4;
    }
    parts[USER] = (Span){at + 2, find2(text, at + 2, ' ', '\t')};
    return LENGTH(parts[USER]) && peek(text, parts[USER].end, 0) == ' ' ? parts[USER].end + 1
                                                                        : NULL;
}

static At read_response(Text text, At at, uint32_t wanted, Span *parts) {
    if (text.end - at < 6 || at[0] != ' ' || !is_digit(at[1]) || !is_digit(at[2]) ||
        !is_digit(at[3]) || at[4] != ' ')
        return NULL;
    parts[STATUS] = (Span){at + 1, at + 4};
    if (at[5] != '-' && !is_digit(at[5]))
        return NULL;
    bool is_done = at[5] == '-' || !(wanted & FROM_SIZE_ON);
    parts[SIZE] = (Span){at + 5, is_done ? at + 6 : past_many_digits(text, at + 5)};
    return parts[SIZE].end;
}

static void split_request(Text request, Span *parts) {
    At at = request.start + 3 * has_at(request, request.start, "GET ");
    while (at < request.end && (is_upper(*at) || *at == '-'))
        at++;
    if (at == request.start || request.end - at < 2 || *at != ' ')
        return;
    parts[METHOD] = (Span){request.start, at};
    parts[PATH] = (Span){at + 1, request.end};
    bool is_usual = request.end - at > 9 && has_at(request, request.end - 9, " HTTP/1.1");
    At version = request.end - 3 * is_usual;
    while (is_digit(version[-1]) || version[-1] == '.')
        version--;
    if (version < request.end && version - at > 7 && has_at(request, version - 6, " HTTP/")) {
        parts[PATH].end = version - 6;
        parts[PROTOCOL] = (Span){version - 5, request.end};
    }
}

static void split_path(Text text, Span *parts) {
    Span path = parts[PATH];
    At mark = find((Text){path.start, path.end, text.limit}, path.start, '?');
    parts[PATHNAME] = (Span){path.start, mark};
    if (mark < path.end)
        parts[QUERY] = (Span){mark + 1, path.end};
}

bool read_access(Text text, uint32_t wanted, Span parts[N_ACCESS_PARTS]) {
    parts[VHOST] = parts[PATH] = (Span){0};
    EACH_BIT(part, wanted)
        parts[part] = (Span){0};
    At at = read_sender(text, parts);
    if (!at || peek(text, at, 0) != '[')
        return false;
    Span time = parts[ACCESS_TIME] = (Span){at + 1, find2(text, at + 1, ']', '[')};
    if (LENGTH(time) < MIN_TIME_LENGTH || peek(text, time.end, 0) != ']')
        return false;
    if (!(at = read_quoted(text, time.end + 1, &parts[REQUEST])) ||
        !(at = read_response(text, at, wanted, parts)))
        return false;
    if (wanted & IN_REQUEST)
        split_request((Text){parts[REQUEST].start, parts[REQUEST].end, text.limit}, parts);
    if (wanted & IN_PATH && parts[PATH].start)
        split_path(text, parts);
    if (wanted & 1 << NAMED_HOST)
        parts[NAMED_HOST] = parts[parts[VHOST].start ? VHOST : CLIENT];
    for (int part = REFERRER; (wanted & FROM_SIZE_ON) >> part && has_at(text, at, " \""); part++)
        if (!(at = read_quoted(text, at, &parts[part])))
            return false;
    return true;
}
