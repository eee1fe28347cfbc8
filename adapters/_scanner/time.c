/* The commonest forms of a timestamp, and how surely a value tells a time. */
#include "reading.h"

enum { MIN_TIME_LENGTH = 8, UNIX_DIGITS = 10, MIN_UNIX_DIGITS = 9 };

static At past_offset(Text text, At at) {
    if (!is_among(peek(text, at, 0), "+-"))
        return NULL;
    at++;
    return peek(text, at, 2) == ':' ? past_shape(text, at, "99:99") : past_shape(text, at, "9999");
}

At past_iso_time(Text text, At at, char between) {
    if (!(at = past_shape(text, at, "9999-99-99")) || peek(text, at, 0) != between ||
        !(at = past_fraction(text, past_shape(text, at + 1, "99:99:99"), ".,")))
        return NULL;
    if (is_among(peek(text, at, 0), "+-"))
        return past_offset(text, at);
    return at + (peek(text, at, 0) == 'Z');
}

/* Whether the word here may be a zone, or AM or PM. */
static bool may_qualify_time(Text text, At at) {
    uint8_t c = peek(text, at, 0);
    if (is_among(c, "+-"))
        return is_digit(peek(text, at, 1));
    if (is_among(c, "ap"))
        return (peek(text, at, 1) | 0x20) == 'm';
    return is_upper(c) && !has_at(text, at, "INFO") && !has_at(text, at, "WARN") &&
           !has_at(text, at, "ERROR") && !has_at(text, at, "DEBUG");
}

Span time_at(Text text, At start) {
    start += peek(text, start, 0) == '[';
    At end;
    if (peek(text, start, 4) == '-') {
        end = past_iso_time(text, start, peek(text, start, 10) == 'T' ? 'T' : ' ');
    } else if (peek(text, start, 2) == '/') {
        end = past_shape(text, start, "99/Aaa/9999:99:99:99 ");
        end = end ? past_offset(text, end) : NULL;
    } else {
        bool is_unix =
            peek(text, start, 0) == '1' && past_digits(text, start) == start + UNIX_DIGITS;
        end = is_unix ? past_fraction(text, start + UNIX_DIGITS, ".") : NULL;
    }
    if (!end)
        return (Span){0};
    uint8_t next = peek(text, end, 0);
    bool is_whole = !next || next == '\t' || (next == ' ' && !may_qualify_time(text, end + 1)) ||
                    (next == ']' && (end + 1 == text.end || is_blank(end[1]) || end[1] == '['));
    return is_whole ? (Span){start, end} : (Span){0};
}

static TimeQuality quality_of_text(Text text) {
    if (LENGTH(text) < MIN_TIME_LENGTH || text.end[-1] == 's')
        return UNSURE_TIME;
    if (*text.start == '1' && past_digits(text, text.start) - text.start >= UNIX_DIGITS)
        return ZONED_TIME;
    At colon = find(text, text.start, ':');
    /* An access log has a colon after the year too. */
    At at = past_shape(text, peek(text, colon, 6) == ':' ? colon + 3 : colon, ":99:99");
    if (!(at = past_fraction(text, at, ".,")))
        return UNSURE_TIME;
    if (at == text.end)
        return LOCAL_TIME;
    if (*at == 'Z')
        return ZONED_TIME;
    at += *at == ' ';
    return is_among(peek(text, at, 0), "+-") && is_digit(peek(text, at, 1)) ? ZONED_TIME
                                                                            : UNSURE_TIME;
}

TimeQuality time_quality(Cell cell) {
    Text text = {cell.span.start, cell.span.end, cell.span.end};
    if (cell.type != JSON_TYPED) {
        for (At at = text.start; at < text.end; at++)
            if (*at >= 0x80)
                return UNSURE_TIME;
        return cell.type == JSON_OTHER ? UNSURE_TIME : quality_of_text(text);
    }
    At point = past_digits(text, text.start);
    bool is_plain = past_fraction(text, point, ".") == text.end;
    return is_plain && point - text.start >= MIN_UNIX_DIGITS ? ZONED_TIME : UNSURE_TIME;
}
