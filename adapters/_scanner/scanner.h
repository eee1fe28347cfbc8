/* The Scanner type, which _native.pyi describes. */
#ifndef SCANNER_H
#define SCANNER_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "reading.h"

enum { MAX_TESTS = 16 };

typedef struct {
    PyObject_HEAD
    PyObject *owner; /* of the bytes that the plan points into */
    Plan plan;
    Reading reading;
    int n_kept, kept[MAX_FIELDS];
    int n_tests, tested[MAX_TESTS];
    bool first_tests_time, mask, plain;

    HashTable counts, verdicts[MAX_TESTS];
    Buffer key, unescaped, batch;
    uint32_t types_seen[MAX_FIELDS]; /* a bit for each CellType */

    bool busy;
    PyObject *evaluate;    /* borrowed, during a call */
    PyThreadState *thread; /* set while the GIL is released */
    int calm;              /* lines since Python was last needed */
} Scanner;

typedef enum {
    FAILED, /* an exception is set, and the GIL is held */
    KEYED,
    UNSURE,
    MUST_STOP /* unsure, and what it says may change how later lines are read */
} Status;

/* plan.c */
bool read_plan(Plan *plan, PyObject *given);
bool refuse(const char *what);

/* select.c: a line's key is valid until the next line's. */
bool read_key_plan(Scanner *scanner, PyObject *given);
Status key_of_line(Scanner *scanner, Line line, Cell *key);
void hold_gil(Scanner *scanner);
Status out_of_memory(Scanner *scanner);

/* Times that round alike lie within 100 seconds of each other, or within one. */
typedef enum { MINUTES, SECONDS, N_GRAINS } Grain;

/* normalize.c: these append to a buffer. */
bool append_masked(Buffer *buffer, Span text);
bool append_rounded(Buffer *buffer, Span time, Grain grain);

/* objects.c */
PyObject *object_of(Cell key);
PyObject *outcome_of(const Scanner *scanner, Cell key, PyObject *finish);
PyObject *record_of(const Scanner *scanner, Line line, PyObject *decode);
bool drain(Scanner *scanner, PyObject *counts, PyObject *finish, PyObject *read);

/* draw.c */
PyObject *draw(Scanner *scanner, int descriptor, long long size, PyObject *starts,
               Py_ssize_t length, PyObject *finish);

#endif
