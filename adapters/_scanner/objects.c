/* Keys and counts as Python objects. */
#include "scanner.h"

static PyObject *tuple_of(Span joined) {
    PyObject *cells = PyList_New(0);
    for (At at = joined.start; cells && at < joined.end;) {
        uint32_t header[2];
        memcpy(header, at, sizeof header);
        at += sizeof header;
        PyObject *cell = object_of((Cell){header[0], {at, at + header[1]}});
        if (!cell || PyList_Append(cells, cell))
            Py_CLEAR(cells);
        Py_XDECREF(cell);
        at += header[1];
    }
    PyObject *tuple = cells ? PyList_AsTuple(cells) : NULL;
    Py_XDECREF(cells);
    return tuple;
}

PyObject *object_of(Cell key) {
    const char *bytes = (const char *)key.span.start;
    switch (key.type) {
    case ABSENT:
        return Py_NewRef(Py_None);
    case FILTERED:
        return Py_NewRef(Py_False);
    case TEXT:
    case JSON_TEXT:
        return PyUnicode_DecodeUTF8(bytes, (Py_ssize_t)LENGTH(key.span), NULL);
    case SEVERAL:
        return tuple_of(key.span);
    default:
        return PyBytes_FromStringAndSize(bytes, (Py_ssize_t)LENGTH(key.span));
    }
}

PyObject *outcome_of(const Scanner *scanner, Cell key, PyObject *finish) {
    PyObject *object = object_of(key);
    bool is_text = key.type == TEXT || key.type == JSON_TEXT;
    if (!object || key.type == ABSENT || (is_text && scanner->plain))
        return object;
    PyObject *outcome = PyObject_CallFunctionObjArgs(finish, object, NULL);
    Py_DECREF(object);
    return outcome;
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

static bool add(PyObject *counts, PyObject *outcome, uint64_t n) {
    PyObject *before = PyDict_GetItemWithError(counts, outcome);
    n += before ? PyLong_AsUnsignedLongLong(before) : 0;
    PyObject *sum = PyErr_Occurred() ? NULL : PyLong_FromUnsignedLongLong(n);
    bool added = sum && !PyDict_SetItem(counts, outcome, sum);
    Py_XDECREF(sum);
    return added;
}

static bool add_each(PyObject *counts, PyObject *outcomes, uint64_t n) {
    for (Py_ssize_t index = 0; index < PyList_Size(outcomes); index++)
        if (!add(counts, PyList_GetItem(outcomes, index), n))
            return false;
    return !PyErr_Occurred();
}

bool drain(Scanner *scanner, PyObject *counts, PyObject *finish, PyObject *read) {
    HashTable *table = &scanner->counts;
    bool added = true;
    for (size_t offset = 0; added && offset < table->entries.length;) {
        const Entry *entry = entry_at(&table->entries, offset);
        offset += entry_size(entry->length);
        Cell key = {entry->type, key_of(entry)};
        PyObject *made = outcome_of(scanner, key, key.type == UNREAD ? read : finish);
        added = made && (key.type == UNREAD ? add_each : add)(counts, made, entry->count) &&
                !PyErr_CheckSignals();
        Py_XDECREF(made);
    }
    clear(table);
    return added;
}
