/* Reads the lines that start in cells which Python has drawn. */
#include "scanner.h"

#include <stdlib.h>
#include <unistd.h>

enum { READ_AHEAD = 512, WINDOW = 1 << 16 };

typedef struct {
    int descriptor;
    long long size;
    uint8_t *bytes;
} File;

/* The bytes from the one before a cell. They have no end if fewer came than the file had. */
static Text read_window(File file, long long start, Py_ssize_t length) {
    long long left = file.size - (start - 1);
    ssize_t wanted = left < length ? (ssize_t)left : length, got;
    Py_BEGIN_ALLOW_THREADS
    got = pread(file.descriptor, file.bytes, (size_t)wanted, (off_t)(start - 1));
    Py_END_ALLOW_THREADS
    if (got != wanted)
        return (Text){0};
    file.bytes[got] = 0;
    return (Text){file.bytes, file.bytes + got, file.bytes + got};
}

/* The outcomes of the lines that start before `stop`, or None if Python must read them. */
static PyObject *outcomes_of(Scanner *scanner, Text lines, At stop, PyObject *finish) {
    PyObject *outcomes = PyList_New(0);
    for (At at = lines.start; outcomes && at < stop && at < lines.end;) {
        Line line = next_line(at, lines.end, scanner->plan.ascii_only);
        Cell key;
        Status status = key_of_line(scanner, line, &key);
        if (status == UNSURE || status == MUST_STOP) {
            Py_DECREF(outcomes);
            return Py_NewRef(Py_None);
        }
        PyObject *outcome = status == KEYED ? outcome_of(scanner, key, finish) : NULL;
        if (!outcome || PyList_Append(outcomes, outcome))
            Py_CLEAR(outcomes);
        Py_XDECREF(outcome);
        at = line.next;
    }
    PyObject *tuple = outcomes ? PyList_AsTuple(outcomes) : NULL;
    Py_XDECREF(outcomes);
    return tuple;
}

/* Whether a JSON object ends before `stop`, and another follows it on the same line. */
static bool may_join_objects(Text window, At stop) {
    Text range = {window.start, stop, window.limit};
    for (At at = range.start; (at = find(range, at, '}')) < stop;) {
        while (is_among(peek(window, ++at, 0), " ,"))
            continue;
        if (peek(window, at, 0) == '{')
            return true;
        if (at > stop)
            break;
    }
    return false;
}

static PyObject *read_cell(Scanner *scanner, File file, long long start, Py_ssize_t length,
                           PyObject *finish) {
    for (Py_ssize_t n = length + READ_AHEAD; start > 0 && start < file.size && n <= WINDOW;
         n *= 4) {
        Text window = read_window(file, start, n);
        if (!window.end)
            break;
        /* A line starts in the cell if a break ends in the window's first `length` bytes. */
        At last = (Py_ssize_t)LENGTH(window) > length ? window.start + length : window.end;
        if (scanner->plan.field_keys && may_join_objects(window, last + (last < window.end)))
            break;
        At first = find2((Text){window.start, last, window.limit}, window.start, '\n', '\r');
        if (first == last)
            return PyTuple_New(0);
        if (*first == '\r' && peek(window, first++, 1) != '\n')
            break;
        bool has_the_end = start - 1 + n >= file.size;
        if (has_the_end || find(window, last, '\n') < window.end) {
            Text lines = {first + 1, window.end, window.limit};
            return outcomes_of(scanner, lines, last + (last < window.end), finish);
        }
    }
    return Py_NewRef(Py_None);
}

PyObject *draw(Scanner *scanner, int descriptor, long long size, PyObject *starts,
               Py_ssize_t length, PyObject *finish) {
    File file = {descriptor, size, malloc(WINDOW + 1)};
    PyObject *cells = file.bytes ? PyList_New(0) : PyErr_NoMemory();
    for (Py_ssize_t n = 0; cells && n < PyList_Size(starts); n++) {
        long long start = PyLong_AsLongLong(PyList_GetItem(starts, n));
        bool failed = (start < 0 && PyErr_Occurred()) || (n % 64 == 0 && PyErr_CheckSignals());
        PyObject *cell = failed ? NULL : read_cell(scanner, file, start, length, finish);
        if (cell == Py_None) {
            Py_DECREF(cell);
            cell = PyLong_FromLongLong(start);
        }
        bool is_empty = cell && PyTuple_Check(cell) && !PyTuple_Size(cell);
        if (!cell || (!is_empty && PyList_Append(cells, cell)))
            Py_CLEAR(cells);
        Py_XDECREF(cell);
    }
    free(file.bytes);
    return cells;
}
