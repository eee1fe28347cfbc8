/* Converts keys to Python objects, and Python's values back to keys. */
#include "scanner.h"

#include <stdio.h>

enum { MAX_INTEGER_LENGTH = 18 };

bool append_cell(Buffer *key, Cell cell, bool masks) {
    if (LENGTH(cell.span) > UINT32_MAX || !reserve(key, CELL_HEADER))
        return false;
    size_t header = key->length;
    key->length += CELL_HEADER;
    if (!(masks ? append_masked(key, cell.span) : append(key, cell.span.start, LENGTH(cell.span))))
        return false;
    uint32_t length = (uint32_t)(key->length - header - CELL_HEADER);
    key->bytes[header] = (uint8_t)cell.type;
    memcpy(key->bytes + header + 1, &length, sizeof length);
    return true;
}

/* Takes the first cell from what is left of a SEVERAL key. */
INLINE Cell next_cell(Span *rest) {
    uint32_t length;
    memcpy(&length, rest->start + 1, sizeof length);
    Cell cell = {*rest->start, {rest->start + CELL_HEADER, rest->start + CELL_HEADER + length}};
    rest->start = cell.span.end;
    return cell;
}

/* Whether a JSON value is a short integer, which has only this spelling among the plain keys. */
static bool is_integer(Cell cell) {
    if (cell.type != JSON_TYPED || LENGTH(cell.span) > MAX_INTEGER_LENGTH)
        return false;
    Text text = {cell.span.start, cell.span.end, cell.span.end};
    return past_digits(text, text.start + (*text.start == '-')) == text.end &&
           !equals(cell.span, "-0");
}

/* Two different plain keys are never equal in Python. */
bool is_plain(Cell key, bool plain_integers) {
    if (key.type != SEVERAL)
        return key.type == TEXT || key.type == SLOT || (plain_integers && is_integer(key));
    for (Span rest = key.span; LENGTH(rest);)
        if (!is_plain(next_cell(&rest), plain_integers))
            return false;
    return true;
}

static PyObject *integer_of(Span text) {
    bool is_negative = *text.start == '-';
    long long number = 0;
    for (At at = text.start + is_negative; at < text.end; at++)
        number = 10 * number + (*at - '0');
    return PyLong_FromLongLong(is_negative ? -number : number);
}

/* The cells of a SEVERAL key, with room for `n_more` items. */
static PyObject *tuple_of(Span joined, Py_ssize_t n_more) {
    Py_ssize_t n_cells = 0;
    for (Span rest = joined; LENGTH(rest); next_cell(&rest))
        n_cells++;
    PyObject *tuple = PyTuple_New(n_cells + n_more);
    for (Py_ssize_t n = 0; tuple && n < n_cells; n++) {
        PyObject *cell = object_of(next_cell(&joined));
        if (!cell || PyTuple_SetItem(tuple, n, cell))
            Py_CLEAR(tuple);
    }
    return tuple;
}

PyObject *object_of(Cell cell) {
    const char *bytes = (const char *)cell.span.start;
    int64_t number;
    switch (cell.type) {
    case ABSENT:
    case SKIPPED:
        return Py_NewRef(Py_None);
    case FILTERED:
        return Py_NewRef(Py_Ellipsis);
    case TEXT:
    case JSON_TEXT:
        return PyUnicode_DecodeUTF8(bytes, (Py_ssize_t)LENGTH(cell.span), NULL);
    case SEVERAL:
        return tuple_of(cell.span, 0);
    case SLOT:
    case BOOKMARK:
        memcpy(&number, bytes, sizeof number);
        return PyLong_FromLongLong(number);
    case UNREAD:
        memcpy(&number, bytes, sizeof number);
        return Py_BuildValue(
            "KN", (unsigned long long)number,
            PyBytes_FromStringAndSize(bytes + sizeof number,
                                      (Py_ssize_t)(LENGTH(cell.span) - sizeof number)));
    default:
        return is_integer(cell) ? integer_of(cell.span)
                                : PyBytes_FromStringAndSize(bytes, (Py_ssize_t)LENGTH(cell.span));
    }
}

static PyObject *integer_of_amount(Amount amount) {
    if (!(amount >> 64))
        return PyLong_FromUnsignedLongLong((uint64_t)amount);
    char digits[33];
    snprintf(digits, sizeof digits, "%llx%016llx", (unsigned long long)(amount >> 64),
             (unsigned long long)amount);
    return PyLong_FromString(digits, NULL, 16);
}

/* The cells of any key, with room for one more item. */
static PyObject *tuple_with_room(Cell key) {
    if (key.type == SEVERAL)
        return tuple_of(key.span, 1);
    PyObject *cell = object_of(key), *tuple = cell ? PyTuple_Pack(2, cell, Py_None) : NULL;
    Py_XDECREF(cell);
    return tuple;
}

/* A weighted key ends with (total, n_records, largest, n_bits), in place of the weight's cell. */
PyObject *object_of_entry(const Entry *entry) {
    if (entry->scale == UNWEIGHTED)
        return object_of(key_of(entry));
    const WeightSum *sum = weights_of(entry);
    PyObject *tuple = tuple_with_room(key_of(entry));
    PyObject *weights =
        tuple
            ? Py_BuildValue("NKNi", integer_of_amount(sum->total), (unsigned long long)entry->count,
                            integer_of_amount(sum->largest), SCALE_BITS * (entry->scale - WHOLE))
            : NULL;
    if (!weights || PyTuple_SetItem(tuple, PyTuple_Size(tuple) - 1, weights))
        Py_CLEAR(tuple);
    return tuple;
}

/* The plain cell that equals a value, if there is one. True and 1.0 both equal 1. */
static bool plain_cell_of(PyObject *value, char digits[24], Cell *cell) {
    Py_ssize_t length;
    if (PyUnicode_Check(value)) {
        At start = (At)PyUnicode_AsUTF8AndSize(value, &length);
        if (!start) /* it holds a lone surrogate, or memory has run out */
            return PyErr_ExceptionMatches(PyExc_UnicodeError) ? PyErr_Clear(), false : false;
        *cell = (Cell){TEXT, {start, start + length}};
        return true;
    }
    long long number;
    int overflow = 0;
    if (PyLong_Check(value)) {
        number = PyLong_AsLongLongAndOverflow(value, &overflow);
    } else {
        double real = PyFloat_Check(value) ? PyFloat_AsDouble(value) : 0.5;
        if (!(real > -1e18 && real < 1e18) || (double)(number = (long long)real) != real)
            return false;
    }
    length = snprintf(digits, 24, "%lld", number);
    *cell = (Cell){JSON_TYPED, {(At)digits, (At)digits + length}};
    return !overflow;
}

/* The plain key that equals a value. False if there is none, or if an exception is set. */
bool plain_key_of(PyObject *value, Buffer *buffer, Cell *key) {
    bool is_tuple = PyTuple_Check(value);
    buffer->length = 0;
    for (Py_ssize_t n = 0; n < (is_tuple ? PyTuple_Size(value) : 1); n++) {
        char digits[24];
        Cell cell;
        if (!plain_cell_of(is_tuple ? PyTuple_GetItem(value, n) : value, digits, &cell))
            return false;
        if (!append_cell(buffer, cell, false))
            return PyErr_NoMemory(), false;
    }
    if (!buffer->length)
        return false;
    Span joined = content_of(buffer);
    *key = is_tuple ? (Cell){SEVERAL, joined} : next_cell(&joined);
    return true;
}

/* The cells of the line that was just read, or None if it is blank. */
PyObject *record_of(const Scanner *scanner, Line line, PyObject *decode) {
    if (!LENGTH(line.text))
        return Py_NewRef(Py_None);
    PyObject *cells = PyList_New(scanner->plan.n_fields);
    for (int n = 0; cells && n < scanner->plan.n_fields; n++) {
        PyObject *cell = object_of(scanner->reading.cells[n]);
        if (cell && PyBytes_Check(cell)) {
            PyObject *raw = cell;
            cell = PyObject_CallFunctionObjArgs(decode, raw, NULL);
            Py_DECREF(raw);
        }
        if (!cell || PyList_SetItem(cells, n, cell))
            Py_CLEAR(cells);
    }
    return cells;
}
