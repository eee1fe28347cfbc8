/* The Scanner's methods, and the module. */
#include "scanner.h"

#include <stdlib.h>

/* Passing the GIL to and fro costs more than a few lines, so it is kept while Python is needed. */
enum { CALM = 32 };
enum { BATCH = 8192 }; /* bytes of entries */

static bool enter(Scanner *scanner, PyObject *evaluate, bool drawn) {
    if (scanner->busy) {
        PyErr_SetString(PyExc_RuntimeError, "a scanner serves one call at a time");
        return false;
    }
    scanner->evaluate = evaluate;
    scanner->reading.drawn = drawn;
    return scanner->busy = true;
}

static PyObject *leave(Scanner *scanner, PyObject *result) {
    scanner->busy = false;
    return result;
}

static bool add_batch(Scanner *scanner) {
    bool added = add_entries(&scanner->counts, &scanner->batch);
    scanner->batch.length = 0;
    return added;
}

/* Where counting stopped, or NULL. */
static At count_lines(Scanner *scanner, At at, At limit) {
    while (at < limit) {
        if (!scanner->thread && ++scanner->calm > CALM)
            scanner->thread = PyEval_SaveThread();
        Line line = next_line(at, limit, scanner->plan.ascii_only);
        Cell key;
        Status status = key_of_line(scanner, line, &key);
        if (status == FAILED)
            return NULL;
        if (status == MUST_STOP)
            break;
        if (status == UNSURE)
            key = (Cell){UNREAD, {at, line.next}};
        if (!append_entry(&scanner->batch, key.type, key.span) ||
            (scanner->batch.length > BATCH && !add_batch(scanner)))
            return out_of_memory(scanner), NULL;
        at = line.next;
    }
    return add_batch(scanner) ? at : (out_of_memory(scanner), NULL);
}

/* Takes a chunk, a start and a callback, and enters. The content of bytes ends with a NUL. */
static bool enter_chunk(Scanner *scanner, PyObject *arguments, Span *chunk, At *start) {
    char *content;
    Py_ssize_t length, offset;
    PyObject *bytes, *callback;
    if (!PyArg_ParseTuple(arguments, "SnO", &bytes, &offset, &callback) ||
        PyBytes_AsStringAndSize(bytes, &content, &length))
        return false;
    if (offset < 0 || offset > length)
        return PyErr_Format(PyExc_ValueError, "the start lies outside the chunk"), false;
    *chunk = (Span){(At)content, (At)content + length};
    *start = chunk->start + offset;
    return enter(scanner, callback, false);
}

static PyObject *scanner_count(Scanner *scanner, PyObject *arguments) {
    Span chunk;
    At start;
    if (!enter_chunk(scanner, arguments, &chunk, &start))
        return NULL;
    At stop = count_lines(scanner, start, chunk.end);
    hold_gil(scanner);
    return leave(scanner, stop ? PyLong_FromSsize_t(stop - chunk.start) : NULL);
}

static PyObject *scanner_read(Scanner *scanner, PyObject *arguments) {
    Span chunk;
    At at;
    if (!enter_chunk(scanner, arguments, &chunk, &at))
        return NULL;
    PyObject *records = PyList_New(0), *decode = PyTuple_GetItem(arguments, 2);
    while (records && at < chunk.end) {
        Line line = next_line(at, chunk.end, scanner->plan.ascii_only);
        Cell key;
        Status status = key_of_line(scanner, line, &key);
        if (status == UNSURE || status == MUST_STOP)
            break;
        PyObject *record = status == KEYED ? record_of(scanner, line, decode) : NULL;
        if (!record || PyList_Append(records, record))
            Py_CLEAR(records);
        Py_XDECREF(record);
        at = line.next;
    }
    return leave(scanner, Py_BuildValue("Nn", records, (Py_ssize_t)(at - chunk.start)));
}

static PyObject *scanner_draw(Scanner *scanner, PyObject *arguments) {
    int descriptor;
    long long size;
    Py_ssize_t length;
    PyObject *starts, *evaluate, *finish;
    if (!PyArg_ParseTuple(arguments, "iLO!nOO", &descriptor, &size, &PyList_Type, &starts, &length,
                          &evaluate, &finish))
        return NULL;
    if (length < 1 || length > INT32_MAX)
        return PyErr_Format(PyExc_ValueError, "a cell cannot have this length");
    if (!enter(scanner, evaluate, true))
        return NULL;
    return leave(scanner, draw(scanner, descriptor, size, starts, length, finish));
}

static PyObject *scanner_drain(Scanner *scanner, PyObject *arguments) {
    PyObject *counts, *finish, *read;
    if (!PyArg_ParseTuple(arguments, "O!OO", &PyDict_Type, &counts, &finish, &read) ||
        !enter(scanner, NULL, false))
        return NULL;
    return leave(scanner, drain(scanner, counts, finish, read) ? Py_NewRef(Py_None) : NULL);
}

static PyObject *scanner_absorb(Scanner *scanner, PyObject *object) {
    Scanner *other = (Scanner *)object;
    if (Py_TYPE(object) != Py_TYPE((PyObject *)scanner) || other == scanner || other->busy)
        return PyErr_Format(PyExc_ValueError, "only another idle scanner can be absorbed");
    if (!enter(scanner, NULL, false))
        return NULL;
    bool absorbed = other->busy = true;
    Py_BEGIN_ALLOW_THREADS
    absorbed = add_entries(&scanner->counts, &other->counts.entries);
    clear(&other->counts);
    Py_END_ALLOW_THREADS
    for (int n = 0; n < MAX_FIELDS; n++)
        scanner->types_seen[n] |= other->types_seen[n];
    other->busy = false;
    return leave(scanner, absorbed ? Py_NewRef(Py_None) : PyErr_NoMemory());
}

static PyObject *scanner_seen(Scanner *scanner, PyObject *place) {
    long field = PyLong_AsLong(place);
    if (field < 0 || field >= MAX_FIELDS)
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_IndexError, "there is no such field");
    uint32_t types = scanner->types_seen[field];
    return Py_BuildValue("NNN", PyBool_FromLong(types & ~(1u << ABSENT)),
                         PyBool_FromLong(types & 1u << TEXT),
                         PyBool_FromLong(types & 1u << JSON_TYPED));
}

static PyObject *scanner_n_bytes(Scanner *scanner, PyObject *Py_UNUSED(nothing)) {
    return PyLong_FromSize_t(scanner->counts.entries.length +
                             scanner->counts.n_slots * sizeof(Slot));
}

static PyObject *scanner_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    PyObject *plan, *key_plan;
    if (keywords ||
        !PyArg_ParseTuple(arguments, "O!O!", &PyTuple_Type, &plan, &PyTuple_Type, &key_plan))
        return refuse("arguments"), NULL;
    PyObject *object = PyType_GenericAlloc(type, 0);
    if (!object)
        return NULL;
    Scanner *scanner = (Scanner *)object;
    scanner->owner = Py_NewRef(arguments);
    scanner->reading.plan = &scanner->plan;
    if (!read_plan(&scanner->plan, plan) || !read_key_plan(scanner, key_plan))
        Py_CLEAR(object);
    return object;
}

static void scanner_free(PyObject *object) {
    Scanner *scanner = (Scanner *)object;
    PyTypeObject *type = Py_TYPE(object);
    clear(&scanner->counts);
    clear(&scanner->plan.header_names);
    for (int test = 0; test < MAX_TESTS; test++)
        clear(&scanner->verdicts[test]);
    free(scanner->key.bytes);
    free(scanner->unescaped.bytes);
    free(scanner->batch.bytes);
    free(scanner->reading.scratch.bytes);
    Py_XDECREF(scanner->owner);
    PyObject_Free(object);
    Py_DECREF(type);
}

static PyMethodDef METHODS[] = {
    {"count", (PyCFunction)scanner_count, METH_VARARGS, NULL},
    {"read", (PyCFunction)scanner_read, METH_VARARGS, NULL},
    {"draw", (PyCFunction)scanner_draw, METH_VARARGS, NULL},
    {"drain", (PyCFunction)scanner_drain, METH_VARARGS, NULL},
    {"absorb", (PyCFunction)scanner_absorb, METH_O, NULL},
    {"seen", (PyCFunction)scanner_seen, METH_O, NULL},
    {"n_bytes", (PyCFunction)scanner_n_bytes, METH_NOARGS, NULL},
    {0},
};

static PyType_Slot SLOTS[] = {
    {Py_tp_new, scanner_new}, {Py_tp_dealloc, scanner_free}, {Py_tp_methods, METHODS}, {0}};

static PyType_Spec TYPE = {"streammode.adapters._scanner._native.Scanner", sizeof(Scanner), 0,
                           Py_TPFLAGS_DEFAULT, SLOTS};

static struct PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_size = -1};

static bool draw_secret(void) {
    PyObject *os = PyImport_ImportModule("os");
    PyObject *bytes = os ? PyObject_CallMethod(os, "urandom", "i", (int)sizeof hash_secret) : NULL;
    bool drawn = bytes && PyBytes_Size(bytes) == sizeof hash_secret;
    if (drawn)
        memcpy(hash_secret, PyBytes_AsString(bytes), sizeof hash_secret);
    Py_XDECREF(bytes);
    Py_XDECREF(os);
    return drawn;
}

PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = draw_secret() ? PyModule_Create(&MODULE) : NULL;
    PyObject *type = module ? PyType_FromSpec(&TYPE) : NULL;
    if (!type || PyModule_AddObjectRef(module, "Scanner", type))
        Py_CLEAR(module);
    Py_XDECREF(type);
    return module;
}
