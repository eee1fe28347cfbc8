/* From a line to what is counted for it. Python judges each filter once for each distinct cell. */
#include "scanner.h"

enum { MAX_VERDICTS = 1 << 17 };

/* The same numbers as in scanning.py. */
enum { PASSES = 1, IS_FILTERED, IS_SKIPPED, FINER = 4 };

static const uint8_t NOTHING[1];
#define EMPTY(type) ((Cell){type, {NOTHING, NOTHING}})

static bool read_indices(PyObject *tuple, int n_fields, int limit, int *indices, int *n_indices) {
    if (PyTuple_Size(tuple) > limit)
        return refuse("indices");
    for (*n_indices = 0; *n_indices < PyTuple_Size(tuple); ++*n_indices) {
        long index = PyLong_AsLong(PyTuple_GetItem(tuple, *n_indices));
        if (index < 0 || index >= n_fields)
            return refuse("indices");
        indices[*n_indices] = (int)index;
    }
    return true;
}

bool read_key_plan(Scanner *scanner, PyObject *given) {
    PyObject *kept, *tested, *tuple = (PyObject *)&PyTuple_Type;
    int timed, mask, plain, n_fields = scanner->plan.n_fields;
    if (!PyArg_ParseTuple(given, "O!O!ppp", tuple, &kept, tuple, &tested, &timed, &mask, &plain))
        return false;
    scanner->first_tests_time = timed, scanner->mask = mask, scanner->plain = plain;
    return read_indices(kept, n_fields, MAX_FIELDS, scanner->kept, &scanner->n_kept) &&
           read_indices(tested, n_fields, MAX_TESTS, scanner->tested, &scanner->n_tests) &&
           (scanner->n_kept || refuse("indices"));
}

void hold_gil(Scanner *scanner) {
    if (scanner->thread)
        PyEval_RestoreThread(scanner->thread);
    scanner->thread = NULL;
    scanner->calm = 0;
}

Status out_of_memory(Scanner *scanner) {
    hold_gil(scanner);
    PyErr_NoMemory();
    return FAILED;
}

static Span content(const Buffer *buffer) {
    return (Span){buffer->bytes, buffer->bytes + buffer->length};
}

static long evaluate_in_python(Scanner *scanner, int test, Cell cell) {
    hold_gil(scanner);
    PyObject *answer = PyObject_CallFunction(scanner->evaluate, "iN", test, object_of(cell));
    long verdict = answer ? PyLong_AsLong(answer) : 0;
    Py_XDECREF(answer);
    return PyErr_Occurred() ? 0 : verdict;
}

/* These give 0 if an exception is set. */
static long remembered(Scanner *scanner, int test, Cell cell, Span key) {
    HashTable *known = &scanner->verdicts[test];
    if (known->n_entries >= MAX_VERDICTS || known->entries.length >= 256 * MAX_VERDICTS)
        clear(known);
    Entry *entry = entry_for(known, cell.type, key);
    if (!entry)
        return out_of_memory(scanner);
    if (!entry->count)
        entry->count = (uint64_t)evaluate_in_python(scanner, test, cell);
    return (long)entry->count;
}

static long verdict_on(Scanner *scanner, int test, Cell cell) {
    if (test || !scanner->first_tests_time)
        return remembered(scanner, test, cell, cell.span);
    for (Grain grain = MINUTES; grain < N_GRAINS; grain++) {
        scanner->key.length = 0;
        if (!append_rounded(&scanner->key, cell.span, grain))
            return out_of_memory(scanner);
        long verdict = remembered(scanner, test, cell, content(&scanner->key));
        if (verdict / FINER <= grain)
            return verdict % FINER;
    }
    return evaluate_in_python(scanner, test, cell) % FINER;
}

/* A JSON string without its escapes, if they are simple, so that it can be masked here. */
static Cell unescaped(Scanner *scanner, Cell cell) {
    if (cell.type != JSON_OTHER || *cell.span.start != '"')
        return cell;
    Span string = {cell.span.start + 1, cell.span.end - 1};
    bool may_lose_a_break = equals((Span){string.end - 2, string.end}, "\\n");
    Text text;
    if (may_lose_a_break || !unescape_line(string, &scanner->unescaped, &text))
        return cell;
    return (Cell){JSON_TEXT, {text.start, text.end}};
}

static bool append_cell(Scanner *scanner, Cell cell) {
    bool masks = scanner->mask && (cell.type == TEXT || cell.type == JSON_TEXT);
    return masks ? append_masked(&scanner->key, cell.span)
                 : append(&scanner->key, cell.span.start, LENGTH(cell.span));
}

static Status join(Scanner *scanner, const Cell *cells, Cell *key) {
    Buffer *buffer = &scanner->key;
    buffer->length = 0;
    for (int n = 0; n < scanner->n_kept; n++) {
        Cell cell = cells[scanner->kept[n]];
        cell = scanner->mask ? unescaped(scanner, cell) : cell;
        uint32_t header[2] = {cell.type, 0};
        size_t start = buffer->length + sizeof header;
        if (!append(buffer, header, sizeof header) || !append_cell(scanner, cell))
            return out_of_memory(scanner);
        header[1] = (uint32_t)(buffer->length - start);
        memcpy(buffer->bytes + start - sizeof header, header, sizeof header);
    }
    *key = (Cell){SEVERAL, content(buffer)};
    return KEYED;
}

static inline Status read_cells(Reading *reading, Line line) {
    const Plan *plan = reading->plan;
    Text text = line.text;
    if (plan->shape > LOG && (!line.is_clean || *text.start == '#'))
        return MUST_STOP;
    if (!line.is_clean) /* cleaning may bring a directive to light */
        return plan->time_field >= 0 || (plan->named && contains(text, "#")) ? MUST_STOP : UNSURE;
    if (plan->shape == LOG && *text.start == '#')
        return plan->time_field >= 0 || plan->named ? MUST_STOP : UNSURE;
    for (int n = 0; n < plan->n_fields; n++)
        reading->cells[n] =
            plan->columns[n] == WHOLE_LINE ? (Cell){TEXT, {text.start, text.end}} : EMPTY(ABSENT);
    if (plan->shape > LOG)
        return read_row(reading, text) ? KEYED : MUST_STOP;
    if (plan->shape == LINES || read_log(reading, text))
        return KEYED;
    /* A line that continues a record takes its time, so Python must read it in its turn. */
    return plan->time_field >= 0 && *text.start != '{' ? MUST_STOP : UNSURE;
}

Status key_of_line(Scanner *scanner, Line line, Cell *key) {
    *key = EMPTY(ABSENT);
    if (line.is_clean && !LENGTH(line.text))
        return KEYED;
    Status status = read_cells(&scanner->reading, line);
    if (status != KEYED)
        return status;
    const Cell *cells = scanner->reading.cells;
    for (int n = 0; n < scanner->plan.n_fields; n++)
        scanner->types_seen[n] |= 1u << cells[n].type;
    for (int test = 0; test < scanner->n_tests; test++) {
        long verdict = verdict_on(scanner, test, cells[scanner->tested[test]]);
        if (verdict != PASSES) {
            *key = EMPTY(verdict == IS_FILTERED ? FILTERED : ABSENT);
            return verdict ? KEYED : FAILED;
        }
    }
    if (scanner->n_kept > 1 || scanner->mask)
        return join(scanner, cells, key);
    *key = cells[scanner->kept[0]];
    return KEYED;
}
