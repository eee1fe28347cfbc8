/* The Scanner type, whose methods _native.pyi describes, and what its files offer each other. */
#ifndef SCANNER_H
#define SCANNER_H

/* One wheel serves every Python from 3.11, whichever built it. So this code uses no Py_RETURN_
 * macro and no "#" in a format: with newer headers, both compile to code that fails on 3.11. */
#include <Python.h>

#include "reading.h"

enum { MAX_TESTS = 16, NO_FIELD = -1 };

/* The twin of KeyPlan in keys.py. */
typedef struct {
    int n_kept, kept[MAX_FIELDS];
    int n_tests, tested[MAX_TESTS];
    int time, weight, searched;
    uint32_t masked; /* a bit for each field */
    bool by_slot, plain;
} KeyPlan;

typedef struct {
    int32_t operation, argument, min, max;
} Instruction;

typedef struct {
    uint8_t says[256]; /* whether the set holds the character that starts with each byte */
} ByteSet;

/* The twin of Program in regex.py. */
typedef struct {
    Instruction *program;
    int n_instructions, n_sets;
    const ByteSet *sets, *first;
    bool has_first_byte; /* whether every match starts with `first_byte` */
    char first_byte;
    PyObject *testers; /* for each set, a function that says whether it holds a character */
    HashTable answers; /* what the testers have said */
} Regex;

enum { N_RECENT_SECONDS = 16, MAX_RECENT_LENGTH = 48 };

/* A time whose answer holds for its whole second. Its fraction lies from `first` to `end`. */
typedef struct {
    int64_t answer;
    CellType type;
    size_t length, first, end;
    uint8_t text[MAX_RECENT_LENGTH];
} RecentSecond;

typedef struct {
    PyObject_HEAD
    PyObject *arguments; /* they own the bytes that the plans point into */
    Plan plan;
    KeyPlan keys;
    Regex regex;
    Reading reading;
    uint64_t file_number; /* tells Python which reader a line that is handed back needs */

    HashTable counts;
    HashTable verdicts[MAX_TESTS], time_verdicts; /* what Python has said of each distinct cell */
    RecentSecond recent_seconds[N_RECENT_SECONDS];
    size_t fraction_at;                    /* where the latest time's fraction started */
    uint32_t types_seen[MAX_FIELDS];       /* a bit for each CellType */
    Buffer key, unescaped, batch, windows; /* scratch memory */
    HashTable drawn_keys;                  /* each one's index in `drawn_outcomes`, plus 1 */
    PyObject *drawn_outcomes;

    /* These describe the call in progress. */
    bool busy;
    PyObject *evaluate;
    bool has_stop_slot;
    int64_t stop_slot;
    PyThreadState *thread; /* set while the GIL is released */
    int n_lines_with_gil;  /* since Python was last needed */
} Scanner;

typedef enum {
    FAILED,   /* an exception is set, and the GIL is held */
    KEYED,    /* the line has been read */
    UNSURE,   /* Python must read the line, but may do so later */
    MUST_STOP /* Python must read it now, since it may change how later lines are read */
} Status;

/* What is counted for a record. It is valid until the next line is read. */
typedef struct {
    Cell cell;
    Weight weight;
} Key;

INLINE Cell empty_cell(CellType type) { return (Cell){type, {(At) "", (At) ""}}; }

/* module.c */
int to_span(PyObject *bytes, void *span); /* a converter for "O&"; a NUL follows the span */
void hold_gil(Scanner *scanner);
Status out_of_memory(Scanner *scanner);

/* plan.c */
bool read_plan(Plan *plan, Regex *pattern, PyObject *given);
bool refuse(const char *what);

/* keys.c. A row of several lines makes `line` longer, up to `limit`. */
bool read_key_plan(Scanner *scanner, PyObject *given);
Status key_of_line(Scanner *scanner, Line *line, At limit, Key *key);

/* filters.c. The numbers are the same as in keys.py. */
typedef enum { NO_VERDICT, PASSES, IS_FILTERED, IS_SKIPPED, HAND_BACK } Verdict;
Verdict test_cell(Scanner *scanner, int test, Cell cell);
Verdict test_time(Scanner *scanner, Cell cell, int64_t *slot);

/* mask.c */
bool append_masked(Buffer *buffer, Span text);

/* weights.c. Any cell but a plain number gives one that is UNWEIGHTED. */
Weight read_weight(Cell cell);

/* regex.c. The groups are all ABSENT if nothing matches. */
bool read_regex(Regex *regex, PyObject *given);
Status search_regex(Scanner *scanner, Text line, int n_groups, Cell *groups);

/* objects.c. A SEVERAL key is built by `append_cell`, and taken apart by `next_cell`. */
enum { CELL_HEADER = 1 + sizeof(uint32_t) };
bool append_cell(Buffer *key, Cell cell, bool masks);
bool is_plain(Cell key, bool plain_integers);
PyObject *object_of(Cell cell);
PyObject *object_of_entry(const Entry *entry);
bool plain_key_of(PyObject *value, Buffer *buffer, Cell *key);
PyObject *record_of(const Scanner *scanner, Line line, PyObject *decode);

/* drain.c */
typedef struct {
    PyObject *counts, *finish, *read, *needed;
    Py_ssize_t n_largest; /* negative for all */
    bool plain_integers, by_slot;
} Drain;
PyObject *drain(Scanner *scanner, const Drain *request);

/* draw.c */
typedef struct {
    int descriptor, n_threads;
    long long file_size, origin;
    Py_ssize_t unit_length;
    Span units; /* numbers of 64 bits, which may not be aligned */
    size_t n_units;
    bool has_keys; /* whether a line of several JSON objects would hold several records */
    PyObject *finish;
} Draws;
PyObject *read_draws(Scanner *scanner, const Draws *draws);
PyObject *sorted_remainders(PyObject *module, PyObject *arguments);

#endif
