/* Turns a line into the key that is counted for it: reads its cells, filters it, and joins them. */
#include "scanner.h"

static bool read_indices(PyObject *tuple, int n_fields, int limit, int *indices, int *n_indices) {
    if (PyTuple_Size(tuple) > limit)
        return false;
    for (*n_indices = 0; *n_indices < PyTuple_Size(tuple); ++*n_indices) {
        long index = PyLong_AsLong(PyTuple_GetItem(tuple, *n_indices));
        if (index < 0 || index >= n_fields)
            return false;
        indices[*n_indices] = (int)index;
    }
    return true;
}

bool read_key_plan(Scanner *scanner, PyObject *given) {
    KeyPlan *keys = &scanner->keys;
    PyObject *kept, *tested, *masked, *regex, *tuple = (PyObject *)&PyTuple_Type;
    int by_slot, plain, n_masked, masked_fields[MAX_FIELDS], n_fields = scanner->plan.n_fields;
    if (!PyArg_ParseTuple(given, "O!O!O!iiiOpp", tuple, &kept, tuple, &tested, tuple, &masked,
                          &keys->time, &keys->weight, &keys->searched, &regex, &by_slot, &plain))
        return false;
    keys->by_slot = by_slot, keys->plain = plain;
    if (!read_indices(kept, n_fields, MAX_FIELDS, keys->kept, &keys->n_kept) || !keys->n_kept ||
        !read_indices(tested, n_fields, MAX_TESTS, keys->tested, &keys->n_tests) ||
        !read_indices(masked, n_fields, MAX_FIELDS, masked_fields, &n_masked))
        return refuse("indices");
    int optional[] = {keys->time, keys->weight, keys->searched};
    for (int n = 0; n < COUNT(optional); n++)
        if (optional[n] < NO_FIELD || optional[n] >= n_fields)
            return refuse("indices");
    for (int n = 0; n < n_masked; n++)
        keys->masked |= 1u << masked_fields[n];
    if (keys->searched == NO_FIELD)
        return true;
    return scanner->plan.shape == PATTERN ? refuse("regexes") : read_regex(&scanner->regex, regex);
}

/* Each field is a group of the user's pattern. */
static Status read_groups(Scanner *scanner, Text line) {
    const Plan *plan = &scanner->plan;
    Cell *cells = scanner->reading.cells;
    Status status = search_regex(scanner, line, plan->n_fields, cells);
    if (status != KEYED)
        return status;
    if (plan->time_field >= 0 && cells[plan->time_field].type == ABSENT)
        return MUST_STOP;
    /* The frame of a stack trace is no record, and so its fields are not null. */
    bool may_be_frame = plan->time_field < 0 && cells[0].type == ABSENT && may_be_trace(line);
    return may_be_frame ? UNSURE : KEYED;
}

INLINE Status read_cells(Scanner *scanner, Line *line, At limit) {
    const Plan *plan = &scanner->plan;
    Reading *reading = &scanner->reading;
    Text text = line->text;
    bool has_rows = plan->shape > LOG, has_time = plan->time_field >= 0;
    if (!line->is_clean) /* cleaning may bring a directive to light */
        return has_rows || has_time || (plan->named && contains(text, "#")) ? MUST_STOP : UNSURE;
    if (plan->shape != LINES && *text.start == '#')
        return has_rows || has_time || plan->named ? MUST_STOP : UNSURE;
    if (plan->shape == PATTERN)
        return read_groups(scanner, text);
    for (int n = 0; n < plan->n_fields; n++)
        reading->cells[n] = empty_cell(ABSENT);
    if (has_rows && !read_row(reading, line, limit))
        return MUST_STOP;
    for (int n = 0; n < plan->n_fields; n++)
        if (plan->columns[n] == WHOLE_LINE)
            reading->cells[n] = (Cell){TEXT, {line->text.start, line->text.end}};
    if (plan->shape != LOG || read_log(reading, text))
        return KEYED;
    /* A line that continues a record takes its time, so Python must read it in its turn. */
    return has_time && *text.start != '{' ? MUST_STOP : UNSURE;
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

/* Equal texts have one key, whatever format they came in. */
INLINE Cell as_key(Cell cell) { return cell.type == JSON_TEXT ? (Cell){TEXT, cell.span} : cell; }

/* Whether there is a weight that is not summed here, and so is left to Python in the key. */
INLINE bool has_weight_cell(const KeyPlan *keys, const Key *key) {
    return keys->weight != NO_FIELD && key->weight.scale == UNWEIGHTED;
}

/* The key of several cells: any slot, the kept cells or FILTERED, and any unusual weight. */
static Status join(Scanner *scanner, const int64_t *slot, bool passes, Key *key) {
    const KeyPlan *keys = &scanner->keys;
    const Cell *cells = scanner->reading.cells;
    Buffer *buffer = &scanner->key;
    buffer->length = 0;
    bool fits = !slot || append_cell(buffer, (Cell){SLOT, {(At)slot, (At)(slot + 1)}}, false);
    if (!passes)
        fits &= append_cell(buffer, empty_cell(FILTERED), false);
    for (int n = 0; passes && n < keys->n_kept; n++) {
        bool masks = keys->masked >> keys->kept[n] & 1;
        Cell cell = as_key(masks ? unescaped(scanner, cells[keys->kept[n]]) : cells[keys->kept[n]]);
        fits &= append_cell(buffer, cell, masks && cell.type == TEXT);
    }
    if (passes && has_weight_cell(keys, key))
        fits &= append_cell(buffer, as_key(cells[keys->weight]), false);
    key->cell = (Cell){SEVERAL, content_of(buffer)};
    return fits ? KEYED : out_of_memory(scanner);
}

/* Replaces a whole line by what the regex picks from it. */
static Status extract(Scanner *scanner, Text line) {
    if (scanner->plan.shape == CSV && contains(line, "\n")) /* it would change what $ means */
        return MUST_STOP;
    return search_regex(scanner, line, 1, &scanner->reading.cells[scanner->keys.searched]);
}

Status key_of_line(Scanner *scanner, Line *line, At limit, Key *key) {
    const KeyPlan *keys = &scanner->keys;
    const Cell *cells = scanner->reading.cells;
    key->cell = empty_cell(SKIPPED), key->weight.scale = UNWEIGHTED;
    if (line->is_clean && !LENGTH(line->text))
        return KEYED;
    Status status = read_cells(scanner, line, limit);
    if (status != KEYED)
        return status;
    for (int n = 0; n < scanner->plan.n_fields; n++)
        scanner->types_seen[n] |= 1u << cells[n].type;

    int64_t slot = 0;
    Verdict verdict =
        keys->time == NO_FIELD ? PASSES : test_time(scanner, cells[keys->time], &slot);
    bool has_slot = keys->by_slot && verdict == PASSES;
    if (has_slot && scanner->has_stop_slot && slot >= scanner->stop_slot)
        return MUST_STOP;
    for (int test = 0; verdict == PASSES && test < keys->n_tests; test++)
        verdict = test_cell(scanner, test, cells[keys->tested[test]]);
    if (verdict == IS_FILTERED && has_slot)
        return join(scanner, &slot, false, key);
    if (verdict != PASSES) {
        key->cell = empty_cell(verdict == IS_FILTERED ? FILTERED : SKIPPED);
        return verdict == NO_VERDICT ? FAILED : verdict == HAND_BACK ? MUST_STOP : KEYED;
    }

    if (keys->searched != NO_FIELD && (status = extract(scanner, line->text)) != KEYED)
        return status;
    if (keys->weight != NO_FIELD && !scanner->reading.drawn)
        key->weight = read_weight(cells[keys->weight]);
    if (keys->n_kept > 1 || keys->masked || has_slot || has_weight_cell(keys, key))
        return join(scanner, has_slot ? &slot : NULL, true, key);
    key->cell = as_key(cells[keys->kept[0]]);
    return KEYED;
}
