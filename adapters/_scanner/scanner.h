/* The Scanner type, which _native.pyi describes. */
#ifndef SCANNER_H
#define SCANNER_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "reading.h"

enum { MOST_TESTS = 16 };

typedef struct {
    PyObject_HEAD
    PyObject *owner; /* of the bytes that the plan points into */
    Plan plan;
    Reading reading;
    int n_kept, kept[MOST_FIELDS];
    int n_tests, tested[MOST_TESTS];
    bool first_tests_time, mask, plain;

    Tally counts, verdicts[MOST_TESTS];
    Buffer key, unescaped, batch;
    uint32_t kinds_seen[MOST_FIELDS]; /* a bit for each Kind */

    bool busy;
    PyObject *judge;       /* borrowed, during a call */
    PyThreadState *thread; /* set while the GIL is released */
    int calm;              /* lines since Python was last needed */
} Scanner;

typedef enum {
    FAILED, /* an exception is set, and the GIL is held */
    KEYED,
    UNSURE,
    MATTERS_LATER /* unsure, and what it says may change how later lines are read */
} Status;

/* plan.c */
bool read_plan(Scanner *scanner, PyObject *arguments, PyObject *keywords);

/* keys.c: a line's key is valid until the next line's. */
Status key_of_line(Scanner *scanner, Line line, Cell *key);
void hold_gil(Scanner *scanner);
Status out_of_memory(Scanner *scanner);

/* Times that round alike lie within 100 seconds of each other, or within one. */
typedef enum { MINUTES, SECONDS, N_GRAINS } Grain;

/* texts.c: these append to a buffer. */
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
