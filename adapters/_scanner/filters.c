/* Filters records. The scanner has no copy of any filter: it asks Python once about each distinct
 * cell, and once about all the times of a minute, of ten seconds or of a second. */
#include "scanner.h"

enum { MAX_VERDICTS = 1 << 17, TIME_TEST = -1 };

/* Python's answer is a Verdict, plus the time's slot shifted left. 0 means that it has raised. */
enum { VERDICT_BITS = 3, MIXED = 7 };

/* Each is the number of digits of the seconds that its times share. */
typedef enum { MINUTES, TEN_SECONDS, SECONDS } Grain;

static int64_t ask_python(Scanner *scanner, int test, Cell cell) {
    hold_gil(scanner);
    PyObject *object = PyObject_CallFunction(scanner->evaluate, "iN", test, object_of(cell));
    int64_t answer = object ? PyLong_AsLongLong(object) : 0;
    Py_XDECREF(object);
    if (!PyErr_Occurred() && !(answer & MIXED))
        PyErr_SetString(PyExc_ValueError, "a filter must give a verdict");
    return PyErr_Occurred() ? 0 : answer;
}

/* The entry whose count is the answer for this key, or 0 if there is none yet. */
static Entry *memo_for(Scanner *scanner, HashTable *memo, Cell key) {
    if (memo->n_entries >= MAX_VERDICTS || memo->entries.length >= 256 * MAX_VERDICTS)
        clear(memo);
    Entry *entry = entry_for(memo, key.type, key.span);
    if (!entry)
        out_of_memory(scanner);
    return entry;
}

Verdict test_cell(Scanner *scanner, int test, Cell cell) {
    Entry *entry = memo_for(scanner, &scanner->verdicts[test], cell);
    if (entry && !entry->count)
        entry->count = (uint64_t)ask_python(scanner, test, cell);
    return entry ? (Verdict)(entry->count & MIXED) : NO_VERDICT;
}

/* Where the digits start that are finer than the grain: in a Unix time of 2001 to 2030, or in the
 * seconds of hh:mm:ss.fff. `first_max` is the most that the first of them can be. */
static At fine_digits(Text time, Grain grain, uint8_t *first_max) {
    ptrdiff_t n_digits = past_digits(time, time.start) - time.start;
    *first_max = '9';
    if (n_digits >= 10 && n_digits % 3 == 1 && time.start[0] == '1' && time.start[1] != '9')
        return time.start + 8 + grain;
    for (At at = time.start; (at = find(time, at, ':')) < time.end; at++) {
        if (peek(time, at, 3) == ':' && is_among(peek(time, at, 4), "012345") &&
            past_digits(time, at + 4) - at == 6 && peek(time, at, 6) != ':') {
            *first_max = grain == MINUTES ? '5' : '9';
            return at + 4 + grain;
        }
    }
    return time.end;
}

/* Writes the earliest or the latest time that shares the grain, followed by the grain. */
static bool round_time(Buffer *buffer, Span time, Grain grain, bool up) {
    buffer->length = 0;
    if (!append(buffer, time.start, LENGTH(time)) || !append(buffer, &(uint8_t){(uint8_t)grain}, 1))
        return false;
    Text text = {time.start, time.end, time.end};
    uint8_t first_max;
    At start = fine_digits(text, grain, &first_max), end = past_digits(text, start);
    At fraction = is_among(peek(text, end, 0), ".,") ? end + 1 : end;
    end = past_digits(text, fraction);
    /* Over 999,999 microseconds may round to the next second, so each such time stands alone. */
    bool is_fine = end - fraction > 6;
    if (is_fine && !memcmp(fraction, "999999", 6))
        return true;
    for (At at = start; at < end; at++)
        if (is_digit(*at))
            buffer->bytes[at - time.start] = !up ? '0' : at == start ? first_max : '9';
    if (is_fine && up)
        buffer->bytes[fraction + 5 - time.start] = '8';
    return true;
}

/* The answer that the earliest and the latest time share, and so all between them, or MIXED. */
static int64_t ask_about_range(Scanner *scanner, Cell time, Grain grain) {
    int64_t answers[2];
    for (int up = 0; up < 2; up++) {
        if (!round_time(&scanner->key, time.span, grain, up))
            return out_of_memory(scanner), 0;
        Span bound = {scanner->key.bytes, scanner->key.bytes + LENGTH(time.span)};
        if (!(answers[up] = ask_python(scanner, TIME_TEST, (Cell){time.type, bound})))
            return 0;
    }
    return answers[0] == answers[1] && answers[0] != IS_SKIPPED ? answers[0] : MIXED;
}

static RecentSecond *recent_for(Scanner *scanner, Cell time) {
    size_t length = LENGTH(time.span), at = scanner->fraction_at;
    uint8_t last_digit = at && at <= length ? time.span.start[at - 1] : 0;
    return &scanner->recent_seconds[(last_digit + 5 * length) % N_RECENT_SECONDS];
}

/* Whether the time differs from the recent one only in the digits of its fraction of a second. */
static bool is_in_second(const RecentSecond *recent, Cell time) {
    At text = time.span.start;
    size_t first = recent->first, end = recent->end, length = recent->length;
    if (!recent->answer || length != LENGTH(time.span) || recent->type != time.type ||
        memcmp(text, recent->text, first) || memcmp(text + end, recent->text + end, length - end))
        return false;
    for (size_t n = first; n < end; n++)
        if (!is_digit(text[n]))
            return false;
    return end - first <= 6 || memcmp(text + first, "999999", 6);
}

/* Keeps an answer that holds for the whole second. Most lines then need no rounding or hashing. */
static void remember_second(Scanner *scanner, Cell time, int64_t answer) {
    Text text = {time.span.start, time.span.end, time.span.end};
    uint8_t first_max;
    At start = fine_digits(text, SECONDS, &first_max), first = start;
    if (LENGTH(text) > MAX_RECENT_LENGTH)
        return;
    first += is_among(peek(text, start, 0), ".,");
    At end = past_digits(text, first);
    /* `round_time` may have left such a time as it is, and then the answer is for it alone. */
    if ((end - first > 6 && !memcmp(first, "999999", 6)) || is_among(peek(text, end, 0), ".,"))
        return;
    scanner->fraction_at = (size_t)(start - text.start);
    RecentSecond *recent = recent_for(scanner, time);
    *recent = (RecentSecond){.answer = answer, .type = time.type, .length = LENGTH(text)};
    recent->first = (size_t)(first - text.start), recent->end = (size_t)(end - text.start);
    if (recent->length)
        memcpy(recent->text, text.start, recent->length);
}

static int64_t answer_for_time(Scanner *scanner, Cell time) {
    const RecentSecond *recent = recent_for(scanner, time);
    if (is_in_second(recent, time))
        return recent->answer;
    for (Grain grain = MINUTES; grain <= SECONDS; grain++) {
        if (!round_time(&scanner->key, time.span, grain, false))
            return out_of_memory(scanner), 0;
        Cell key = {time.type, content_of(&scanner->key)};
        Entry *entry = memo_for(scanner, &scanner->time_verdicts, key);
        if (entry && !entry->count)
            entry->count = (uint64_t)ask_about_range(scanner, time, grain);
        if (!entry)
            return 0;
        if (entry->count != MIXED) {
            remember_second(scanner, time, (int64_t)entry->count);
            return (int64_t)entry->count;
        }
    }
    Entry *entry = memo_for(scanner, &scanner->time_verdicts, time); /* it ends with no grain */
    if (entry && !entry->count)
        entry->count = (uint64_t)ask_python(scanner, TIME_TEST, time);
    return entry ? (int64_t)entry->count : 0;
}

Verdict test_time(Scanner *scanner, Cell cell, int64_t *slot) {
    int64_t answer = answer_for_time(scanner, cell);
    *slot = answer >> VERDICT_BITS;
    return (Verdict)(answer & MIXED);
}
