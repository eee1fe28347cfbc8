/* Reads the lines that start in short ranges of a file, the units that Python has drawn.
 *
 * The time goes into one system call for each unit. So it works in rounds: several threads read a
 * window of bytes for each unit, and then the calling thread reads the lines in those windows. */
#include "scanner.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

enum { READ_AHEAD = 384, MAX_WINDOW = 1 << 16, ROUND_BYTES = 1 << 20 };
enum { MAX_THREADS = 8, UNITS_A_TURN = 16, MIN_UNITS_A_THREAD = 128 };
enum { MAX_DRAWN_KEYS = 1 << 16 };
static const double ROUND_SECONDS = 0.05; /* so that Ctrl-C works on a slow disk */

/* The bytes from the one before a unit, followed by a NUL. */
typedef struct {
    enum { READ, HAS_NO_LINE, LEFT_TO_PYTHON } state;
    uint32_t length;
    uint8_t bytes[];
} Window;

typedef struct {
    const Draws *draws;
    size_t first, n_units, stride;
    uint8_t *windows;
    atomic_size_t n_taken;
    double deadline;
} Round;

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static long long start_of(const Draws *draws, size_t index) {
    uint64_t unit;
    memcpy(&unit, draws->units.start + index * sizeof unit, sizeof unit);
    return (long long)((uint64_t)draws->origin + unit * (uint64_t)draws->unit_length);
}

static Text text_of(const Window *window) {
    return (Text){window->bytes, window->bytes + window->length, window->bytes + window->length};
}

/* A line starts in the unit if a line break ends before this position. */
static At end_of_breaks(const Draws *draws, Text window) {
    return LENGTH(window) > (size_t)draws->unit_length ? window.start + draws->unit_length
                                                       : window.end;
}

static At first_break(const Draws *draws, Text window) {
    Text breaks = {window.start, end_of_breaks(draws, window), window.limit};
    return find2(breaks, window.start, '\n', '\r');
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

static void read_window(const Draws *draws, long long start, Py_ssize_t length, Window *window) {
    window->state = LEFT_TO_PYTHON;
    if (start <= 0 || start >= draws->file_size)
        return;
    long long left = draws->file_size - (start - 1);
    ssize_t wanted = left < length ? (ssize_t)left : length;
    if (pread(draws->descriptor, window->bytes, (size_t)wanted, (off_t)(start - 1)) != wanted)
        return;
    window->length = (uint32_t)wanted, window->bytes[wanted] = 0;
    Text text = text_of(window);
    At last = end_of_breaks(draws, text);
    if (!(draws->has_keys && may_join_objects(text, last + (last < text.end))))
        window->state = first_break(draws, text) < last ? READ : HAS_NO_LINE;
}

static Window *window_at(const Round *round, size_t index) {
    return (Window *)(round->windows + index * round->stride);
}

/* Each thread takes the next few units, until none is left or the time is over. */
static void *read_windows(void *argument) {
    Round *round = argument;
    const Draws *draws = round->draws;
    do {
        size_t first = atomic_fetch_add(&round->n_taken, UNITS_A_TURN);
        if (first >= round->n_units)
            break;
        for (size_t n = first; n < first + UNITS_A_TURN && n < round->n_units; n++)
            read_window(draws, start_of(draws, round->first + n), draws->unit_length + READ_AHEAD,
                        window_at(round, n));
    } while (seconds_now() < round->deadline);
    return NULL;
}

/* Returns how many windows were read. */
static size_t run_round(Round *round) {
    pthread_t threads[MAX_THREADS];
    size_t n_started = 0;
    Py_BEGIN_ALLOW_THREADS
    while ((int)n_started + 1 < round->draws->n_threads && n_started < MAX_THREADS &&
           (n_started + 2) * MIN_UNITS_A_THREAD <= round->n_units &&
           !pthread_create(&threads[n_started], NULL, read_windows, round))
        n_started++;
    read_windows(round);
    while (n_started)
        pthread_join(threads[--n_started], NULL);
    Py_END_ALLOW_THREADS
    size_t n_taken = atomic_load(&round->n_taken);
    return n_taken < round->n_units ? n_taken : round->n_units;
}

/* Python finishes each distinct key once. */
static PyObject *outcome_of(Scanner *scanner, Cell key, PyObject *finish) {
    if (key.type == SKIPPED)
        return Py_NewRef(Py_None);
    HashTable *known = &scanner->drawn_keys;
    if (!scanner->drawn_outcomes || known->n_entries >= MAX_DRAWN_KEYS ||
        known->entries.length >= 256 * MAX_DRAWN_KEYS) {
        clear(known);
        Py_XDECREF(scanner->drawn_outcomes);
        if (!(scanner->drawn_outcomes = PyList_New(0)))
            return NULL;
    }
    Entry *entry = entry_for(known, key.type, key.span);
    if (!entry)
        return PyErr_NoMemory();
    if (entry->count)
        return Py_XNewRef(PyList_GetItem(scanner->drawn_outcomes, (Py_ssize_t)entry->count - 1));
    PyObject *outcome = object_of(key);
    if (outcome && !(scanner->keys.plain && is_plain(key, false))) {
        PyObject *cells = outcome;
        outcome = PyObject_CallFunctionObjArgs(finish, cells, NULL);
        Py_DECREF(cells);
    }
    if (outcome && PyList_Append(scanner->drawn_outcomes, outcome))
        Py_CLEAR(outcome);
    if (outcome)
        entry->count = (uint64_t)PyList_Size(scanner->drawn_outcomes);
    return outcome;
}

/* The outcomes of the lines that start before `stop`, or None if Python must read them. */
static PyObject *outcomes_of(Scanner *scanner, Text lines, At stop, PyObject *finish) {
    PyObject *outcomes = PyList_New(0);
    for (At at = lines.start; outcomes && at < stop && at < lines.end;) {
        Line line = next_line(&scanner->reading.decoder, at, lines.end);
        Key key;
        Status status = key_of_line(scanner, &line, lines.end, &key);
        if (status == UNSURE || status == MUST_STOP) {
            Py_DECREF(outcomes);
            return Py_NewRef(Py_None);
        }
        PyObject *outcome = status == KEYED ? outcome_of(scanner, key.cell, finish) : NULL;
        if (!outcome || PyList_Append(outcomes, outcome))
            Py_CLEAR(outcomes);
        Py_XDECREF(outcome);
        at = line.next;
    }
    PyObject *tuple = outcomes ? PyList_AsTuple(outcomes) : NULL;
    Py_XDECREF(outcomes);
    return tuple;
}

/* As `outcomes_of`, for a unit. If its last line is cut short, more is read into `spare`. */
static PyObject *read_unit(Scanner *scanner, const Draws *draws, long long start,
                           const Window *window, Window *spare) {
    for (Py_ssize_t length = draws->unit_length + READ_AHEAD; window->state == READ;) {
        Text text = text_of(window);
        At first = first_break(draws, text), last = end_of_breaks(draws, text);
        if (*first == '\r' && peek(text, first++, 1) != '\n')
            break;
        if (length >= draws->file_size - (start - 1) || find(text, last, '\n') < text.end) {
            Text lines = {first + 1, text.end, text.limit};
            return outcomes_of(scanner, lines, last + (last < text.end), draws->finish);
        }
        if ((length *= 4) > MAX_WINDOW)
            break;
        read_window(draws, start, length, spare);
        window = spare;
    }
    return Py_NewRef(Py_None);
}

static bool add_unit(PyObject *results, PyObject *outcomes, long long start) {
    if (outcomes == Py_None) {
        Py_DECREF(outcomes);
        outcomes = PyLong_FromLongLong(start);
    }
    bool is_empty = outcomes && PyTuple_Check(outcomes) && !PyTuple_Size(outcomes);
    bool added = is_empty || (outcomes && !PyList_Append(results, outcomes));
    Py_XDECREF(outcomes);
    return added;
}

PyObject *read_draws(Scanner *scanner, const Draws *draws) {
    if (draws->unit_length < 1 || draws->unit_length > MAX_WINDOW)
        return PyErr_Format(PyExc_ValueError, "a unit cannot have this length");
    size_t stride = (sizeof(Window) + (size_t)draws->unit_length + READ_AHEAD + 64) & ~(size_t)63;
    size_t spare_size = sizeof(Window) + MAX_WINDOW + 64, max_units = ROUND_BYTES / stride;
    if (max_units > draws->n_units)
        max_units = draws->n_units;
    if (!reserve(&scanner->windows, max_units * stride + spare_size))
        return PyErr_NoMemory();
    Window *spare = (Window *)(scanner->windows.bytes + max_units * stride);
    PyObject *results = PyList_New(0);
    for (size_t first = 0, n_read; results && first < draws->n_units; first += n_read) {
        size_t n_units = draws->n_units - first < max_units ? draws->n_units - first : max_units;
        Round round = {draws,
                       first,
                       n_units,
                       stride,
                       scanner->windows.bytes,
                       0,
                       seconds_now() + ROUND_SECONDS};
        n_read = run_round(&round);
        bool fine = !PyErr_CheckSignals();
        for (size_t n = 0; fine && n < n_read; n++) {
            const Window *window = window_at(&round, n);
            long long start = start_of(draws, first + n);
            if (window->state != HAS_NO_LINE)
                fine = add_unit(results, read_unit(scanner, draws, start, window, spare), start);
        }
        if (!fine)
            Py_CLEAR(results);
    }
    return results;
}

/* A radix sort, a byte at a time, of the remainders of random numbers. */
PyObject *sorted_remainders(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Span given;
    long long modulus;
    if (!PyArg_ParseTuple(arguments, "O&L", to_span, &given, &modulus))
        return NULL;
    size_t size = LENGTH(given), n_numbers = size / 8;
    if (modulus < 1 || size % 8)
        return PyErr_Format(PyExc_ValueError, "give numbers of 64 bits, and a modulus from 1");
    uint64_t *memory = malloc(2 * size + 1);
    if (!memory)
        return PyErr_NoMemory();
    uint64_t *numbers = memcpy(memory, given.start, size), *sorted = memory + n_numbers;
    for (size_t n = 0; n < n_numbers; n++)
        numbers[n] %= (uint64_t)modulus;
    for (int shift = 0; shift < 64 && (modulus - 1) >> shift; shift += 8) {
        size_t starts[257] = {0};
        for (size_t n = 0; n < n_numbers; n++)
            starts[(numbers[n] >> shift & 255) + 1]++;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t n = 0; n < n_numbers; n++)
            sorted[starts[numbers[n] >> shift & 255]++] = numbers[n];
        uint64_t *swapped = numbers;
        numbers = sorted, sorted = swapped;
    }
    PyObject *result = PyBytes_FromStringAndSize((const char *)numbers, (Py_ssize_t)size);
    free(memory);
    return result;
}
