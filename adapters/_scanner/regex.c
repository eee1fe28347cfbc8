/* Searches a line with a backtracking program from regex.py, trying choices in the order of `re`.
 *
 * It knows nothing of character classes or letter case. Python has asked `re` which ASCII
 * characters each set holds, and is asked once about each other character that is met. */
#include "scanner.h"

enum { MAX_STEPS = 1 << 18, MAX_RECURSION = 1000 };
enum { NO, YES, ASK }; /* what a set says of a byte */

/* The same order as in regex.py, which explains them. */
typedef enum {
    GREEDY,
    LAZY,
    POSSESSIVE,
    BOUNDARY,
    PREFER_NEXT,
    PREFER_TARGET,
    JUMP,
    LOOK,
    ATOMIC,
    SAVE,
    START,
    END,
    MATCH,
    N_OPERATIONS
} Operation;

typedef struct {
    Scanner *scanner;
    const Regex *regex;
    Text text;
    At *saved;
    long steps_left; /* negative once the search has given up */
    bool has_failed; /* an exception is set */
} Search;

static bool is_valid(const Regex *regex, int index) {
    Instruction step = regex->program[index];
    bool goes_on = index + 1 < regex->n_instructions;
    if (step.operation < 0 || step.operation >= N_OPERATIONS || step.argument < 0)
        return false;
    if (step.operation <= BOUNDARY)
        return goes_on && step.argument < regex->n_sets;
    if (step.operation <= ATOMIC)
        return goes_on && step.argument < regex->n_instructions;
    return step.operation == MATCH || (goes_on && step.argument < 2 * MAX_FIELDS);
}

/* The set that must hold the first character of any match, or NULL. */
static const ByteSet *first_set(const Regex *regex) {
    const Instruction *step = regex->program;
    while (step->operation == SAVE)
        step++;
    return step->operation <= POSSESSIVE && step->min > 0 ? &regex->sets[step->argument] : NULL;
}

bool read_regex(Regex *regex, PyObject *given) {
    Span program, sets;
    if (!PyTuple_Check(given) || !PyArg_ParseTuple(given, "O&O&O!", to_span, &program, to_span,
                                                   &sets, &PyTuple_Type, &regex->testers))
        return refuse("regexes");
    if (!(regex->program = malloc(LENGTH(program) + 1)))
        return PyErr_NoMemory(), false;
    memcpy(regex->program, program.start, LENGTH(program));
    regex->n_instructions = (int)(LENGTH(program) / sizeof(Instruction));
    regex->sets = (const ByteSet *)sets.start;
    regex->n_sets = (int)(LENGTH(sets) / sizeof(ByteSet));
    bool valid = regex->n_instructions > 0 && regex->n_sets == PyTuple_Size(regex->testers);
    for (int index = 0; valid && index < regex->n_instructions; index++)
        valid = is_valid(regex, index);
    if (!valid)
        return refuse("regexes");
    regex->first = first_set(regex);
    int n_firsts = 0;
    for (int byte = 0; regex->first && byte < 256; byte++)
        if (regex->first->says[byte] != NO)
            n_firsts++, regex->first_byte = (char)byte;
    regex->has_first_byte = n_firsts == 1;
    return true;
}

INLINE int length_at(At at) { return *at < 0x80 ? 1 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4; }

INLINE At previous(At at) {
    while ((*--at & 0xC0) == 0x80) {
    }
    return at;
}

/* Whether a set holds the character here, which is not ASCII. */
static bool ask_python(Search *search, int set, At at) {
    uint8_t key[8];
    size_t length = (size_t)length_at(at);
    memcpy(key, &set, 4), memcpy(key + 4, at, length);
    Entry *entry = entry_for(&search->scanner->regex.answers, TEXT, (Span){key, key + 4 + length});
    if (entry && !entry->count && !search->has_failed) {
        hold_gil(search->scanner);
        PyObject *tester = PyTuple_GetItem(search->regex->testers, set);
        PyObject *match =
            PyObject_CallFunction(tester, "N", object_of((Cell){TEXT, {at, at + length}}));
        entry->count = !match ? 0 : match == Py_None ? 1 + NO : 1 + YES;
        Py_XDECREF(match);
    }
    if (entry && entry->count)
        return entry->count == 1 + YES;
    if (!entry)
        out_of_memory(search->scanner);
    search->has_failed = true, search->steps_left = -1;
    return false;
}

INLINE bool set_holds(Search *search, int set, At at) {
    uint8_t answer = search->regex->sets[set].says[*at];
    return answer == YES || (answer == ASK && ask_python(search, set, at));
}

/* Moves past up to `max` characters of a set, and returns how many they were. */
INLINE int32_t take(Search *search, int set, int32_t max, At *position) {
    const uint8_t *says = search->regex->sets[set].says;
    At at = *position, end = search->text.end;
    int32_t count = 0;
    for (; count < max && at < end; count++) {
        if (LIKELY(says[*at] == YES && *at < 0x80))
            at++;
        else if (set_holds(search, set, at))
            at += length_at(at);
        else
            break;
    }
    *position = at;
    search->steps_left -= count / 16;
    return count;
}

static At run(Search *search, const Instruction *step, At at, int depth);

/* Tries the rest of the program, unless its first character already fails. */
INLINE At try_rest(Search *search, const Instruction *step, At at, int depth) {
    search->steps_left--;
    if (step->operation <= POSSESSIVE && step->min > 0 &&
        (at == search->text.end || search->regex->sets[step->argument].says[*at] == NO))
        return NULL;
    return run(search, step, at, depth + 1);
}

static bool looks(Search *search, const Instruction *step, At at, int depth) {
    for (int32_t n = 0; n < step->min; n++) {
        if (at == search->text.start)
            return false;
        at = previous(at);
    }
    return run(search, step + 1, at, depth + 1);
}

/* Where the program ends if it matches from here, and else NULL. */
static At run(Search *search, const Instruction *step, At at, int depth) {
    const Text text = search->text;
    const Instruction *program = search->regex->program;
    if (depth > MAX_RECURSION)
        search->steps_left = -1;
    At end;
    for (; --search->steps_left >= 0; step++) {
        int32_t argument = step->argument, count;
        switch ((Operation)step->operation) {
        case POSSESSIVE:
        case GREEDY:
            if ((count = take(search, argument, step->max, &at)) < step->min)
                return NULL;
            for (; step->operation == GREEDY && count > step->min; count--, at = previous(at))
                if ((end = try_rest(search, step + 1, at, depth)))
                    return end;
            break;
        case LAZY:
            if ((count = take(search, argument, step->min, &at)) < step->min)
                return NULL;
            for (; count < step->max; count++)
                if ((end = try_rest(search, step + 1, at, depth)) ||
                    !take(search, argument, 1, &at))
                    return end;
            break;
        case BOUNDARY: {
            bool before = at > text.start && set_holds(search, argument, previous(at));
            bool after = at < text.end && set_holds(search, argument, at);
            if ((before != after) != (step->max != 0))
                return NULL;
            break;
        }
        case PREFER_NEXT:
            if ((end = try_rest(search, step + 1, at, depth)))
                return end;
            step = program + argument - 1;
            break;
        case PREFER_TARGET:
            if ((end = try_rest(search, program + argument, at, depth)))
                return end;
            break;
        case JUMP:
            step = program + argument - 1;
            break;
        case LOOK:
            if (looks(search, step, at, depth) != (step->max != 0))
                return NULL;
            step = program + argument - 1;
            break;
        case ATOMIC:
            if (!(at = run(search, step + 1, at, depth + 1)))
                return NULL;
            step = program + argument - 1;
            break;
        case SAVE: {
            At before = search->saved[argument];
            search->saved[argument] = at;
            if (!(end = run(search, step + 1, at, depth + 1)))
                search->saved[argument] = before;
            return end;
        }
        case START:
        case END:
            if (at != (step->operation == START ? text.start : text.end))
                return NULL;
            break;
        default:
            return at;
        }
    }
    return NULL;
}

Status search_regex(Scanner *scanner, Text line, int n_groups, Cell *groups) {
    const Regex *regex = &scanner->regex;
    At saved[2 * MAX_FIELDS];
    memset(saved, 0, sizeof saved);
    Search search = {scanner, regex, line, saved, MAX_STEPS, false};
    for (At at = line.start; search.steps_left >= 0; at += length_at(at)) {
        if (regex->has_first_byte)
            at = find(line, at, regex->first_byte);
        while (regex->first && at < line.end && regex->first->says[*at] == NO)
            at += length_at(at);
        if (run(&search, regex->program, at, 0) || at == line.end)
            break;
    }
    if (search.steps_left < 0 || LENGTH(line) > INT32_MAX)
        return search.has_failed ? FAILED : MUST_STOP;
    for (int n = 0; n < n_groups; n++) {
        At start = saved[2 * n], end = saved[2 * n + 1];
        groups[n] = start && end >= start ? (Cell){TEXT, {start, end}} : empty_cell(ABSENT);
    }
    return KEYED;
}
