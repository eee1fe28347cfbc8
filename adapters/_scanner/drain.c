/* Moves the counts to a Python dict. Of millions of values, it can move only those that matter.
 *
 * A plain key is its own outcome, so its count is whole unless Python makes the same value out of
 * another entry. Those values are looked up first, and are always moved. */
#include "scanner.h"

/* Which plain entries are moved: those above a count, and the first few at it. */
typedef struct {
    uint64_t count;
    size_t n_at_count;
} Threshold;

INLINE bool is_own_outcome(const Scanner *scanner, const Drain *request, const Entry *entry) {
    return scanner->keys.plain && is_plain(key_of(entry), request->plain_integers);
}

INLINE bool has_many_outcomes(const Entry *entry) {
    return entry->type == UNREAD || entry->type == BOOKMARK;
}

/* An entry's outcome or, if it has many, a list of (outcome, count). */
static PyObject *ask_python(const Drain *request, const Entry *entry) {
    if (entry->type == SKIPPED)
        return Py_NewRef(Py_None);
    PyObject *function = has_many_outcomes(entry) ? request->read : request->finish;
    PyObject *key = object_of_entry(entry);
    PyObject *answer = key ? PyObject_CallFunctionObjArgs(function, key, NULL) : NULL;
    Py_XDECREF(key);
    return answer;
}

static bool add(PyObject *counts, PyObject *outcome, uint64_t n) {
    PyObject *before = PyDict_GetItemWithError(counts, outcome);
    n += before ? PyLong_AsUnsignedLongLong(before) : 0;
    PyObject *sum = PyErr_Occurred() ? NULL : PyLong_FromUnsignedLongLong(n);
    bool added = sum && !PyDict_SetItem(counts, outcome, sum);
    Py_XDECREF(sum);
    return added;
}

/* `slots` gives the dict of each slot, and under None that of the outcomes that have no slot. */
static bool add_by_slot(PyObject *slots, PyObject *outcome, uint64_t n) {
    bool is_pair = PyTuple_CheckExact(outcome) && PyTuple_Size(outcome) == 2;
    PyObject *counts = PyObject_GetItem(slots, is_pair ? PyTuple_GetItem(outcome, 0) : Py_None);
    bool added = counts && add(counts, is_pair ? PyTuple_GetItem(outcome, 1) : outcome, n);
    Py_XDECREF(counts);
    return added;
}

static bool add_answer(PyObject *counts, bool by_slot, const Entry *entry, PyObject *answer) {
    bool (*add_to)(PyObject *, PyObject *, uint64_t) = by_slot ? add_by_slot : add;
    if (!has_many_outcomes(entry))
        return add_to(counts, answer, entry->count);
    for (Py_ssize_t index = 0; index < PyList_Size(answer); index++) {
        PyObject *outcome, *pair = PyList_GetItem(answer, index);
        unsigned long long n;
        if (!PyArg_ParseTuple(pair, "OK", &outcome, &n) ||
            !add_to(counts, outcome, n * entry->count))
            return false;
    }
    return !PyErr_Occurred();
}

static bool mark_needed(Scanner *scanner, PyObject *values) {
    PyObject *iterator = PyObject_GetIter(values);
    for (PyObject *value; iterator && !PyErr_Occurred() && (value = PyIter_Next(iterator));) {
        Cell key;
        Entry *entry = plain_key_of(value, &scanner->key, &key)
                           ? find_entry(&scanner->counts, key.type, key.span)
                           : NULL;
        if (entry)
            entry->is_needed = true;
        Py_DECREF(value);
    }
    Py_XDECREF(iterator);
    return !PyErr_Occurred();
}

/* Replaces the least count of a min-heap. */
static void replace_least(uint64_t *heap, size_t size, uint64_t count) {
    size_t parent = 0;
    for (size_t child; (child = 2 * parent + 1) < size; parent = child) {
        if (child + 1 < size && heap[child + 1] < heap[child])
            child++;
        if (heap[child] >= count)
            break;
        heap[parent] = heap[child];
    }
    heap[parent] = count;
}

/* Finds the threshold, marks the needed entries, and lists Python's answers for the others. */
static bool prepare(Scanner *scanner, const Drain *request, PyObject *answers,
                    Threshold *threshold) {
    size_t size = (size_t)request->n_largest;
    uint64_t *heap = calloc(size + 1, sizeof *heap);
    PyObject *others = heap ? PyDict_New() : PyErr_NoMemory();
    bool fine = others;
    EACH_ENTRY(entry, &scanner->counts) {
        if (!fine)
            break;
        if (is_own_outcome(scanner, request, entry)) {
            if (size && entry->count > heap[0])
                replace_least(heap, size, entry->count);
            continue;
        }
        PyObject *answer = ask_python(request, entry);
        fine = answer && !PyList_Append(answers, answer) &&
               add_answer(others, false, entry, answer) && !PyErr_CheckSignals();
        Py_XDECREF(answer);
    }
    fine = fine && mark_needed(scanner, others) && mark_needed(scanner, request->needed);
    *threshold = (Threshold){fine && size ? heap[0] : UINT64_MAX, 0};
    for (size_t n = 0; fine && n < size; n++)
        threshold->n_at_count += heap[n] == heap[0];
    Py_XDECREF(others);
    free(heap);
    return fine;
}

INLINE bool reaches(Threshold *threshold, uint64_t count) {
    if (count != threshold->count || !threshold->n_at_count)
        return count > threshold->count;
    threshold->n_at_count--;
    return true;
}

PyObject *drain(Scanner *scanner, const Drain *request) {
    Threshold threshold = {0, 0};
    bool truncates = request->n_largest >= 0;
    PyObject *answers = PyList_New(0);
    bool fine = answers && (!truncates || prepare(scanner, request, answers, &threshold));
    Py_ssize_t n_answers = 0;
    unsigned long long n_omitted = 0;
    EACH_ENTRY(entry, &scanner->counts) {
        if (!fine)
            break;
        PyObject *answer;
        if (!is_own_outcome(scanner, request, entry)) {
            answer = truncates ? Py_XNewRef(PyList_GetItem(answers, n_answers++))
                               : ask_python(request, entry);
        } else if (reaches(&threshold, entry->count) || entry->is_needed) {
            answer = object_of(key_of(entry));
        } else {
            n_omitted += entry->count;
            continue;
        }
        fine = answer && add_answer(request->counts, request->by_slot, entry, answer) &&
               !PyErr_CheckSignals();
        Py_XDECREF(answer);
    }
    Py_XDECREF(answers);
    clear(&scanner->counts);
    return fine ? PyLong_FromUnsignedLongLong(n_omitted) : NULL;
}
