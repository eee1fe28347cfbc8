/* The extension module, and the methods of its Scanner. */
#include "scanner.h"

/* Passing the GIL to and fro costs more than a few lines, so it is kept while Python is needed. */
enum { MAX_LINES_WITH_GIL = 32 };
enum { BATCH_BYTES = 8192 };

int to_span(PyObject *bytes, void *span) {
    char *content;
    Py_ssize_t length;
    if (PyBytes_AsStringAndSize(bytes, &content, &length))
        return false;
    *(Span *)span = (Span){(At)content, (At)content + length};
    return true;
}

void hold_gil(Scanner *scanner) {
    if (scanner->thread)
        PyEval_RestoreThread(scanner->thread);
    scanner->thread = NULL;
    scanner->n_lines_with_gil = 0;
}

Status out_of_memory(Scanner *scanner) {
    hold_gil(scanner);
    PyErr_NoMemory();
    return FAILED;
}

static bool enter(Scanner *scanner, PyObject *evaluate, bool drawn) {
    if (scanner->busy) {
        PyErr_SetString(PyExc_RuntimeError, "a scanner serves one call at a time");
        return false;
    }
    scanner->evaluate = evaluate;
    scanner->reading.drawn = drawn;
    scanner->has_stop_slot = false;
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

static bool key_of_unread(Scanner *scanner, Span line, Cell *key) {
    scanner->key.length = 0;
    if (!append(&scanner->key, &scanner->file_number, sizeof scanner->file_number) ||
        !append(&scanner->key, line.start, LENGTH(line)))
        return false;
    *key = (Cell){UNREAD, content_of(&scanner->key)};
    return true;
}

/* Where counting stopped, or NULL. */
static At count_lines(Scanner *scanner, At at, At limit) {
    while (at < limit) {
        if (!scanner->thread && ++scanner->n_lines_with_gil > MAX_LINES_WITH_GIL)
            scanner->thread = PyEval_SaveThread();
        Line line = next_line(&scanner->reading.decoder, at, limit);
        Key key;
        Status status = key_of_line(scanner, &line, limit, &key);
        if (status == FAILED)
            return NULL;
        if (status == MUST_STOP || (status == UNSURE && scanner->has_stop_slot))
            break;
        if ((status == UNSURE && !key_of_unread(scanner, (Span){at, line.next}, &key.cell)) ||
            !append_entry(&scanner->batch, key.cell, &key.weight) ||
            (scanner->batch.length > BATCH_BYTES && !add_batch(scanner)))
            return out_of_memory(scanner), NULL;
        at = line.next;
    }
    return add_batch(scanner) ? at : (out_of_memory(scanner), NULL);
}

static bool lies_in(Span chunk, Py_ssize_t start) {
    if (start < 0 || (size_t)start > LENGTH(chunk))
        return PyErr_Format(PyExc_ValueError, "the start lies outside the chunk"), false;
    return true;
}

static PyObject *scanner_count(PyObject *self, PyObject *arguments) {
    Scanner *scanner = (Scanner *)self;
    PyObject *evaluate, *stop_slot = Py_None;
    Py_ssize_t start;
    Span chunk;
    if (!PyArg_ParseTuple(arguments, "O&nO|O", to_span, &chunk, &start, &evaluate, &stop_slot) ||
        !lies_in(chunk, start))
        return NULL;
    int64_t slot = stop_slot == Py_None ? 0 : PyLong_AsLongLong(stop_slot);
    if (PyErr_Occurred() || !enter(scanner, evaluate, false))
        return NULL;
    scanner->has_stop_slot = stop_slot != Py_None, scanner->stop_slot = slot;
    At stop = count_lines(scanner, chunk.start + start, chunk.end);
    hold_gil(scanner);
    return leave(scanner, stop ? PyLong_FromSsize_t(stop - chunk.start) : NULL);
}

static PyObject *scanner_read(PyObject *self, PyObject *arguments) {
    Scanner *scanner = (Scanner *)self;
    PyObject *decode;
    Py_ssize_t start;
    Span chunk;
    if (!PyArg_ParseTuple(arguments, "O&nO", to_span, &chunk, &start, &decode) ||
        !lies_in(chunk, start) || !enter(scanner, Py_None, false))
        return NULL;
    PyObject *records = PyList_New(0);
    At at = chunk.start + start;
    while (records && at < chunk.end) {
        Line line = next_line(&scanner->reading.decoder, at, chunk.end);
        Key key;
        Status status = key_of_line(scanner, &line, chunk.end, &key);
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

static PyObject *scanner_draw(PyObject *self, PyObject *arguments) {
    Scanner *scanner = (Scanner *)self;
    Draws draws;
    PyObject *evaluate;
    if (!PyArg_ParseTuple(arguments, "iLO&LniOO", &draws.descriptor, &draws.file_size, to_span,
                          &draws.units, &draws.origin, &draws.unit_length, &draws.n_threads,
                          &evaluate, &draws.finish) ||
        !enter(scanner, evaluate, true))
        return NULL;
    draws.n_units = LENGTH(draws.units) / 8;
    draws.has_keys = scanner->plan.field_keys;
    return leave(scanner, read_draws(scanner, &draws));
}

static PyObject *scanner_drain(PyObject *self, PyObject *arguments) {
    Scanner *scanner = (Scanner *)self;
    Drain request;
    int plain_integers, by_slot = false;
    if (!PyArg_ParseTuple(arguments, "O!OOpnO|p", &PyDict_Type, &request.counts, &request.finish,
                          &request.read, &plain_integers, &request.n_largest, &request.needed,
                          &by_slot) ||
        !enter(scanner, Py_None, false))
        return NULL;
    request.plain_integers = plain_integers, request.by_slot = by_slot;
    return leave(scanner, drain(scanner, &request));
}

static PyObject *scanner_bookmark(PyObject *self, PyObject *argument) {
    Scanner *scanner = (Scanner *)self;
    int64_t number = PyLong_AsLongLong(argument);
    if (PyErr_Occurred() || !enter(scanner, Py_None, false))
        return NULL;
    Entry *entry = entry_for(&scanner->counts, BOOKMARK, (Span){(At)&number, (At)(&number + 1)});
    if (entry)
        entry->count = 1;
    return leave(scanner, entry ? Py_NewRef(Py_None) : PyErr_NoMemory());
}

static PyObject *scanner_absorb(PyObject *self, PyObject *object) {
    Scanner *scanner = (Scanner *)self, *other = (Scanner *)object;
    if (Py_TYPE(object) != Py_TYPE(self) || other == scanner || other->busy)
        return PyErr_Format(PyExc_ValueError, "only another idle scanner can be absorbed");
    if (!enter(scanner, Py_None, false))
        return NULL;
    bool absorbed = other->busy = true;
    HashTable later = other->counts;
    other->counts = (HashTable){0};
    if (scanner->counts.n_entries) {
        Py_BEGIN_ALLOW_THREADS
        absorbed = add_entries(&scanner->counts, &later.entries);
        clear(&later);
        Py_END_ALLOW_THREADS
    } else {
        clear(&scanner->counts);
        scanner->counts = later;
    }
    for (int n = 0; n < MAX_FIELDS; n++)
        scanner->types_seen[n] |= other->types_seen[n];
    other->busy = false;
    return leave(scanner, absorbed ? Py_NewRef(Py_None) : PyErr_NoMemory());
}

static PyObject *scanner_seen(PyObject *self, PyObject *index) {
    long field = PyLong_AsLong(index);
    if (field < 0 || field >= MAX_FIELDS)
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_IndexError, "there is no such field");
    uint32_t types = ((Scanner *)self)->types_seen[field];
    return Py_BuildValue("NNN", PyBool_FromLong(types & ~(1u << ABSENT)),
                         PyBool_FromLong(types & 1u << TEXT),
                         PyBool_FromLong(types & 1u << JSON_TYPED));
}

static PyObject *scanner_has_recoded(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    return PyBool_FromLong(((Scanner *)self)->reading.decoder.has_recoded);
}

static PyObject *scanner_n_keys(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    return PyLong_FromSize_t(((Scanner *)self)->counts.n_entries);
}

static PyObject *scanner_n_bytes(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    const HashTable *counts = &((Scanner *)self)->counts;
    return PyLong_FromSize_t(counts->entries.length + counts->n_buckets * sizeof(Bucket));
}

/* It looks only at the keys that are new since the last call. */
static PyObject *scanner_n_other_bytes(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    Scanner *scanner = (Scanner *)self;
    if (!enter(scanner, Py_None, false))
        return NULL;
    HashTable *counts = &scanner->counts;
    for (const Entry *entry; (entry = next_entry(&counts->entries, &counts->n_examined_bytes));)
        if (!is_plain(key_of(entry), true))
            counts->n_other_bytes += entry_size(entry->length, entry->scale) + 2 * sizeof(Bucket);
    return leave(scanner, PyLong_FromSize_t(counts->n_other_bytes));
}

static bool read_encoding(Decoder *decoder, PyObject *given) {
    int reads_utf8;
    Span characters;
    if (!PyArg_ParseTuple(given, "pO&", &reads_utf8, to_span, &characters) ||
        LENGTH(characters) != sizeof decoder->characters)
        return refuse("encodings");
    decoder->reads_utf8 = reads_utf8;
    memcpy(decoder->characters, characters.start, sizeof decoder->characters);
    for (int n = 0; n < COUNT(decoder->characters); n++)
        if (decoder->characters[n][3])
            return refuse("encodings");
    return true;
}

static PyObject *scanner_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    PyObject *plan, *encoding, *keys, *tuple = (PyObject *)&PyTuple_Type;
    unsigned long long file_number = 0;
    if (keywords || !PyArg_ParseTuple(arguments, "O!O!O!|K", tuple, &plan, tuple, &encoding, tuple,
                                      &keys, &file_number))
        return refuse("arguments"), NULL;
    PyObject *self = PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    Scanner *scanner = (Scanner *)self;
    scanner->arguments = Py_NewRef(arguments);
    scanner->file_number = file_number;
    scanner->reading.plan = &scanner->plan;
    if (!read_plan(&scanner->plan, &scanner->regex, plan) ||
        !read_encoding(&scanner->reading.decoder, encoding) || !read_key_plan(scanner, keys))
        Py_CLEAR(self);
    return self;
}

static void scanner_free(PyObject *self) {
    Scanner *scanner = (Scanner *)self;
    Reading *reading = &scanner->reading;
    PyTypeObject *type = Py_TYPE(self);
    HashTable *tables[] = {&scanner->counts, &scanner->time_verdicts, &scanner->drawn_keys,
                           &scanner->plan.header_names, &scanner->regex.answers};
    for (int n = 0; n < COUNT(tables); n++)
        clear(tables[n]);
    for (int test = 0; test < MAX_TESTS; test++)
        clear(&scanner->verdicts[test]);
    Buffer *buffers[] = {&scanner->key,         &scanner->unescaped, &scanner->batch,
                         &scanner->windows,     &reading->scratch,   &reading->row,
                         &reading->decoder.line};
    for (int n = 0; n < COUNT(buffers); n++)
        free(buffers[n]->bytes);
    free(scanner->regex.program);
    Py_XDECREF(scanner->drawn_outcomes);
    Py_XDECREF(scanner->arguments);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyMethodDef METHODS[] = {
    {"count", scanner_count, METH_VARARGS, NULL},
    {"read", scanner_read, METH_VARARGS, NULL},
    {"draw", scanner_draw, METH_VARARGS, NULL},
    {"drain", scanner_drain, METH_VARARGS, NULL},
    {"bookmark", scanner_bookmark, METH_O, NULL},
    {"absorb", scanner_absorb, METH_O, NULL},
    {"seen", scanner_seen, METH_O, NULL},
    {"has_recoded", scanner_has_recoded, METH_NOARGS, NULL},
    {"n_keys", scanner_n_keys, METH_NOARGS, NULL},
    {"n_bytes", scanner_n_bytes, METH_NOARGS, NULL},
    {"n_other_bytes", scanner_n_other_bytes, METH_NOARGS, NULL},
    {"sorted_remainders", sorted_remainders, METH_VARARGS | METH_STATIC, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot SLOTS[] = {
    {Py_tp_new, scanner_new}, {Py_tp_dealloc, scanner_free}, {Py_tp_methods, METHODS}, {0, NULL}};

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
