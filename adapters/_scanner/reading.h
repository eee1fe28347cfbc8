/* Splits a line into cells. Each function has a twin in ../_formats, which is the definition.
 * One that returns false is not sure, and Python reads that line instead. */
#ifndef READING_H
#define READING_H

#include "hash_table.h"
#include "lines.h"

enum { MAX_FIELDS = 12, MAX_KEYS = 32, MAX_MARKERS = 32 };
enum { WHOLE_LINE = -1, NAMED = -2, OWN_TIME = -3 }; /* in place of a column */
enum { NO_PART = -1, UNKNOWN_PART = -2 };

typedef enum { LINES, PATTERN, LOG, CSV, W3C, ZEEK } Shape;
typedef enum { JSON = 1, LOGFMT = 2, ACCESS = 4, FREE_TEXT = 8, ANY_FORMAT = 15 } Format;

/* The keys that show a JSON object to carry other records. */
enum { KEY_LOG = MAX_KEYS - 6, KEY_STREAM, KEY_TIME, KEY_JOURNAL, KEY_RECORDS, KEY_AZURE };

/* Text that shows a line to be, perhaps, in a format that Python tries before one of these. */
typedef struct {
    Span text;
    Format before;
} Marker;

typedef struct {
    Shape shape;
    Format format;
    int n_fields, columns[MAX_FIELDS], last_column;
    uint32_t named; /* a bit for each field that is NAMED or OWN_TIME */

    /* A key for each named field, then the usual names of a time, then the KEY_ ones. */
    Span keys[MAX_KEYS];
    uint32_t field_keys, time_keys, carrier_keys;
    uint32_t keys_by_initial[256], keys_by_length[32]; /* of a whole path, or of it up to a dot */
    int access_parts[MAX_FIELDS], prefix_parts[MAX_FIELDS], app_parts[MAX_FIELDS];
    uint32_t aliases; /* a bit for each field that a pair after an access line would replace */
    int time_field;   /* the one that is wanted as the record's time, or -1 */
    int n_markers;
    Marker markers[MAX_MARKERS];
    Format marked; /* the formats that have markers before them */

    char separator;
    bool padded; /* whether spaces after a separator are dropped */
    int n_columns;
    HashTable header_names; /* a later header has one of these in its first two cells */
    bool header_initials[256];
    Span column_types; /* what a drawn row must have in each column */
} Plan;

typedef struct {
    const Plan *plan;
    bool drawn;
    Cell cells[MAX_FIELDS];
    uint32_t missing; /* the named fields that no layer has given yet */
    bool may_hide;    /* whether one that stays missing may make the line unreadable */
    bool has_time;    /* whether the time has a cell; one without a zone stays `missing` */
    Text free_text;   /* the innermost text, if it is in no stricter format */
    Buffer scratch;   /* for text without its escapes */
    Buffer row;       /* the lines of a row that has several */
    Decoder decoder;
} Reading;

/* The values of a line's keys. Only those in `found` are set. */
typedef struct {
    uint32_t found;
    Cell cells[MAX_KEYS];
} Values;

/* The keys that this one, which is not empty, may be or begin. */
INLINE uint32_t keys_like(const Plan *plan, Span key) {
    return plan->keys_by_initial[*key.start] & plan->keys_by_length[LENGTH(key) % 32];
}

/* Each `past_` gives the position after what it has read, or NULL.
 * In a shape, 9 is a digit, A a capital and a a small letter. */
INLINE At past_shape(Text text, At at, const char *shape) {
    if ((size_t)(text.end - at) < strlen(shape))
        return NULL;
#pragma GCC unroll 24
    for (size_t n = 0; n < strlen(shape); n++) {
        uint8_t c = at[n];
        if (!(shape[n] == '9'   ? is_digit(c)
              : shape[n] == 'A' ? is_upper(c)
              : shape[n] == 'a' ? c >= 'a' && c <= 'z'
                                : c == shape[n]))
            return NULL;
    }
    return at + strlen(shape);
}

INLINE At past_fraction(Text text, At at, const char *separators) {
    bool has_one = at && is_among(peek(text, at, 0), separators) && is_digit(peek(text, at, 1));
    return has_one ? past_digits(text, at + 1) : at;
}

typedef enum { UNSURE_TIME, LOCAL_TIME, ZONED_TIME } TimeQuality;

/* A date and a clock with this byte between them, and any zone that is joined to them. */
At past_iso_time(Text text, At at, char between);
/* The time that starts here, perhaps after a bracket. It has no start if that is not sure. */
Span time_at(Text text, At start);
TimeQuality time_quality(Cell cell);

bool may_be_trace(Text line);
bool read_log(Reading *reading, Text line);
/* A row of several lines makes `line` longer, up to `limit`. */
bool read_row(Reading *reading, Line *line, At limit);

bool read_json(const Plan *plan, Text text, Values *values);
bool unescape_line(Span string, Buffer *into, Text *line);
bool starts_with_pair(Text text);
bool read_pairs(const Plan *plan, Text text, Values *values);

typedef enum {
    VHOST,
    CLIENT,
    IDENT,
    USER,
    ACCESS_TIME,
    REQUEST,
    STATUS,
    SIZE,
    REFERRER,
    AGENT,
    FORWARDED_FOR,
    METHOD,
    PATH,
    PROTOCOL,
    PATHNAME,
    QUERY,
    NAMED_HOST,
    N_ACCESS_PARTS
} AccessPart;
extern const char *const ACCESS_PARTS[N_ACCESS_PARTS];

/* Sets at least the parts whose bits are `wanted`. One that the line lacks has no start. */
bool read_access(Text text, uint32_t wanted, Span parts[N_ACCESS_PARTS]);

typedef enum {
    PREFIX_TIME,
    HOST,
    PROGRAM,
    PID,
    STREAM,
    POD,
    CONTAINER,
    MESSAGE,
    N_PREFIX_PARTS
} PrefixPart;
extern const char *const PREFIX_PARTS[N_PREFIX_PARTS];

typedef enum { APP_TIME, LEVEL, LOGGER, APP_MESSAGE, N_APP_PARTS } AppPart;
extern const char *const APP_PARTS[N_APP_PARTS];

/* As `read_access`, for text with no tab and no JSON. */
bool read_app_line(Text text, uint32_t wanted, Span parts[N_APP_PARTS]);

bool may_have_prefix(Text text);
bool read_prefix(Text text, Span parts[N_PREFIX_PARTS], Text *inner);

#endif
