/* Copies a Plan of plan.py into its C twin, which points only into immutable objects. */
#include "scanner.h"

static const char *const SHAPES[] = {"lines", "pattern", "log", "csv", "W3C", "Zeek"};
static const char *const FORMATS[] = {[JSON] = "jsonl",
                                      [LOGFMT] = "logfmt",
                                      [ACCESS] = "access",
                                      [FREE_TEXT] = "",
                                      [ANY_FORMAT] = "auto"};
static const char *const CARRIER_KEYS[] = {"log",     "stream", "time", "__REALTIME_TIMESTAMP",
                                           "Records", "records"};

bool refuse(const char *what) {
    if (!PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "the scanner cannot take these %s", what);
    return false;
}

static int index_of(const char *word, const char *const *words, int n_words) {
    for (int n = 0; n < n_words; n++)
        if (words[n] && !strcmp(word, words[n]))
            return n;
    return *word ? UNKNOWN_PART : NO_PART;
}

static bool read_span(PyObject *text, Span *span) {
    Py_ssize_t length;
    At start = (At)PyUnicode_AsUTF8AndSize(text, &length);
    if (start)
        *span = (Span){start, start + length};
    return start;
}

static bool read_field(Plan *plan, PyObject *field) {
    int n = plan->n_fields, column;
    PyObject *name;
    const char *in_access, *in_prefix, *in_app;
    if (n == MAX_FIELDS || !PyTuple_Check(field) ||
        !PyArg_ParseTuple(field, "iUsss", &column, &name, &in_access, &in_prefix, &in_app) ||
        !read_span(name, &plan->keys[n]) || column < OWN_TIME ||
        (column == NAMED && !LENGTH(plan->keys[n])))
        return refuse("fields");
    plan->columns[plan->n_fields++] = column;
    plan->last_column = column > plan->last_column ? column : plan->last_column;
    plan->named |= (uint32_t)(column <= NAMED) << n;
    plan->field_keys |= (uint32_t)(column == NAMED) << n;
    plan->access_parts[n] = index_of(in_access, ACCESS_PARTS, N_ACCESS_PARTS);
    bool is_alias =
        plan->access_parts[n] >= PATHNAME || (column == NAMED && !equals(plan->keys[n], in_access));
    plan->aliases |= (uint32_t)is_alias << n;
    plan->app_parts[n] = index_of(in_app, APP_PARTS, N_APP_PARTS);
    plan->prefix_parts[n] = index_of(in_prefix, PREFIX_PARTS, N_PREFIX_PARTS);
    return true;
}

static bool read_keys(Plan *plan, PyObject *time_names) {
    for (int n = 0; n < PyTuple_Size(time_names); n++) {
        int key = MAX_FIELDS + n;
        if (key == KEY_LOG || !read_span(PyTuple_GetItem(time_names, n), &plan->keys[key]))
            return refuse("names of a time");
        plan->time_keys |= 1u << key;
    }
    for (int n = 0; n < COUNT(CARRIER_KEYS); n++) {
        At start = (At)CARRIER_KEYS[n];
        plan->keys[KEY_LOG + n] = (Span){start, start + strlen(CARRIER_KEYS[n])};
        plan->carrier_keys |= 1u << (KEY_LOG + n);
    }
    EACH_BIT(key, plan->field_keys | plan->time_keys | plan->carrier_keys) {
        Span path = plan->keys[key];
        plan->keys_by_initial[*path.start] |= 1u << key;
        for (size_t length = 0; length <= LENGTH(path); length++)
            if (length == LENGTH(path) || path.start[length] == '.')
                plan->keys_by_length[length % 32] |= 1u << key;
    }
    return true;
}

static bool read_markers(Plan *plan, PyObject *markers) {
    for (; plan->n_markers < PyTuple_Size(markers); plan->n_markers++) {
        PyObject *given = PyTuple_GetItem(markers, plan->n_markers), *text;
        const char *before;
        if (plan->n_markers == MAX_MARKERS || !PyTuple_Check(given) ||
            !PyArg_ParseTuple(given, "Us", &text, &before))
            return refuse("markers");
        Marker *marker = &plan->markers[plan->n_markers];
        int format = index_of(before, FORMATS, COUNT(FORMATS));
        if (format < 0 || !read_span(text, &marker->text))
            return refuse("markers");
        plan->marked |= marker->before = (Format)format;
    }
    return true;
}

static bool read_header_names(Plan *plan, PyObject *names) {
    for (Py_ssize_t n = 0; n < PyTuple_Size(names); n++) {
        Span name;
        if (!read_span(PyTuple_GetItem(names, n), &name))
            return false;
        if (!entry_for(&plan->header_names, TEXT, name))
            return PyErr_NoMemory();
        plan->header_initials[*name.start] = true;
    }
    return true;
}

bool read_plan(Plan *plan, Regex *pattern, PyObject *given) {
    PyObject *fields, *time_names, *header_names, *column_types, *markers, *program,
        *tuple = (PyObject *)&PyTuple_Type;
    const char *shape, *format;
    int padded, separator;
    if (!PyArg_ParseTuple(given, "sO!psO!CiO!UO!iO", &shape, tuple, &fields, &padded, &format,
                          tuple, &time_names, &separator, &plan->n_columns, tuple, &header_names,
                          &column_types, tuple, &markers, &plan->time_field, &program))
        return false;
    int shape_index = index_of(shape, SHAPES, COUNT(SHAPES));
    int format_index = index_of(format, FORMATS, COUNT(FORMATS));
    if (shape_index < 0 || format_index < 0 || separator < 1 || separator > 127)
        return refuse("options");
    plan->shape = (Shape)shape_index, plan->format = (Format)format_index;
    plan->padded = padded, plan->separator = (char)separator, plan->last_column = -1;
    for (Py_ssize_t n = 0; n < PyTuple_Size(fields); n++)
        if (!read_field(plan, PyTuple_GetItem(fields, n)))
            return false;
    if (plan->time_field >= plan->n_fields ||
        plan->time_field < (PyTuple_Size(time_names) ? 0 : -1))
        return refuse("options");
    if (plan->shape == PATTERN && !read_regex(pattern, program))
        return false;
    return read_keys(plan, time_names) && read_markers(plan, markers) &&
           read_header_names(plan, header_names) && read_span(column_types, &plan->column_types);
}
