/* From a line to its cells. Each function here has a twin in ../_formats, which is the definition.
 * One that returns false is not sure, and Python reads that line instead. */
#ifndef READING_H
#define READING_H

#include "hash_table.h"

enum { MAX_FIELDS = 12, MAX_KEYS = 32 };
enum { WHOLE_LINE = -1, NAMED = -2, OWN_TIME = -3 }; /* in place of a column */
enum { NO_PART = -1, UNKNOWN_PART = -2 };

typedef enum { LINES, LOG, CSV, W3C, ZEEK } Shape;
typedef enum { JSON = 1, LOGFMT = 2, ACCESS = 4, ANY_FORMAT = 7 } Format;

/* The keys that show a JSON object to carry other records. */
enum { KEY_LOG = MAX_KEYS - 5, KEY_STREAM, KEY_TIME, KEY_JOURNAL, KEY_RECORDS };

typedef struct {
    Shape shape;
    Format format;
    bool ascii_only;
    int n_fields, columns[MAX_FIELDS], last_column;
    uint32_t named; /* a bit for each field that is NAMED or OWN_TIME */

    /* A key for each named field, then the usual names of a time, then the KEY_ ones. */
    Span keys[MAX_KEYS];
    uint32_t field_keys, time_keys, carrier_keys;
    uint32_t keys_by_initial[256], keys_by_length[32]; /* of a whole path, or of it up to a dot */
    int access_parts[MAX_FIELDS], prefix_parts[MAX_FIELDS];

    char separator;
    int n_columns;
    HashTable header_names; /* a later header has one of these in its first two cells */
    bool header_initials[256];
    Span column_types; /* what a drawn row must have in each column */
} Plan;

typedef struct {
    CellType type;
    Span span;
} Cell;

typedef struct {
    const Plan *plan;
    bool drawn;
    Cell cells[MAX_FIELDS];
    uint32_t missing; /* the named fields that no layer has given yet */
    bool may_hide;    /* whether one that stays missing may make the line unreadable */
    Buffer scratch;   /* for text without its escapes */
} Reading;

/* The values of a line's keys. Only those in `found` are set. */
typedef struct {
    uint32_t found;
    Cell cells[MAX_KEYS];
} Values;

typedef struct {
    Text text;
    At next;
    bool is_clean; /* valid UTF-8, with no BOM and no control character but tabs */
} Line;

/* The keys that this one, which is not empty, may be or begin. */
INLINE uint32_t keys_like(const Plan *plan, Span key) {
    return plan->keys_by_initial[*key.start] & plan->keys_by_length[LENGTH(key) % 32];
}

Line next_line(At at, At limit, bool ascii_only);

bool read_log(Reading *reading, Text line);
bool read_row(Reading *reading, Text line);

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

bool may_have_prefix(Text text);
bool read_prefix(Text text, Span parts[N_PREFIX_PARTS], Text *inner);

#endif
