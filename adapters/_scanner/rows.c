/* Reads one full row of a CSV table, or of a W3C or Zeek log. It is the twin of ../_formats/csv. */
#include "reading.h"

enum { MAX_ROW_LENGTH = 1 << 20 };

/* How a quote is written inside quotes. A set of these is a mask. */
typedef enum { NO_QUOTING = 0, DOUBLED = 1, BACKSLASH = 2 } Quoting;

typedef enum {
    FULL,        /* a cell for each column */
    OPEN,        /* it ends inside quotes */
    WRONG_WIDTH, /* too few cells, or too many */
    BROKEN,      /* text follows a closing quote */
    FOR_PYTHON   /* it may be a header, a blank row or a row of another table, or is unclear */
} Split;

/* Whether the cell surely has the type that its column has in the first rows. */
static bool fits(Span cell, uint8_t type) {
    if (type == '?' || !LENGTH(cell))
        return true;
    At at = cell.start;
    while (at < cell.end && (is_digit(*at) || is_among(*at, "-+.,:/eETZ \"")))
        at++;
    if (type == 'n')
        return at == cell.end && is_digit(*cell.start);
    return at < cell.end || is_letter(*cell.start);
}

/* Unicode's white space starts with 0xC2, or with 0xE1 to 0xE3. */
INLINE bool starts_no_space(uint8_t c) { return c > ' ' && c != 0xC2 && (c < 0xE1 || c > 0xE3); }

/* The first quote from `at` that is not one of a pair, or the end of the text. */
INLINE At find_lone_quote(Text text, At at, bool *has_escapes) {
    for (;; at += 2, *has_escapes = true) {
        for (; text.end - at >= 16; at += 16) {
            /* Adding its first bit to a run of quotes sets the bit after it. The run has an odd
             * length if one of those two bits is even and the other is odd. */
            uint32_t quotes = bits(load(at) == '"'), starts = quotes & ~(quotes << 1);
            uint32_t even = 0x55555555, after_even = quotes + (starts & even);
            uint32_t after_odd = quotes + (starts & ~even);
            uint32_t ends = ((after_even & ~even) | (after_odd & even)) & ~quotes;
            if (ends) {
                int lone = __builtin_ctz(ends) - 1;
                *has_escapes |= (quotes & ((1u << lone) - 1)) != 0;
                at += lone;
                break;
            }
            *has_escapes |= quotes != 0;
        }
        at = find(text, at, '"');
        if (peek(text, at, 1) != '"')
            return at;
    }
}

/* The quote that closes a cell whose content starts at `at`, or the end of the text. */
INLINE At find_closing(Text text, At at, Quoting quoting, bool *has_escapes) {
    if (quoting == DOUBLED)
        return find_lone_quote(text, at, has_escapes);
    while ((at = find2(text, at, '"', '\\')) < text.end) {
        uint8_t next = peek(text, at, 1);
        bool is_escape = next == '"' || (next == '\\' && *at == '\\');
        if (!is_escape && *at == '"')
            break;
        *has_escapes |= is_escape;
        at += is_escape ? 2 : 1;
    }
    return at;
}

/* Reads a cell and moves past it. The result is FULL unless the row cannot go on. */
INLINE Split read_cell(const Plan *plan, Text row, At *position, Quoting quoting, bool in_quotes,
                       Span *cell, bool *has_escapes) {
    At at = *position;
    char separator = plan->separator;
    while (plan->padded && !in_quotes && quoting != NO_QUOTING && peek(row, at, 0) == ' ')
        at++;
    if (in_quotes || (quoting != NO_QUOTING && peek(row, at, 0) == '"')) {
        at += !in_quotes;
        *cell = (Span){at, find_closing(row, at, quoting, has_escapes)};
        if (cell->end == row.end)
            return OPEN;
        at = cell->end + 1;
    } else {
        /* A W3C row with quotes or tabs is left to Python, and so is an escape outside quotes. */
        bool is_w3c = plan->shape == W3C && separator == ' ';
        *cell = (Span){at, quoting == BACKSLASH              ? find2(row, at, separator, '\\')
                           : quoting == NO_QUOTING && is_w3c ? find4(row, at, ' ', '\t', '"', '"')
                                                             : find(row, at, separator)};
        at = cell->end;
    }
    *position = at;
    if (at == row.end || (char)*at == separator)
        return FULL;
    return quoting == BACKSLASH && *at == '\\' ? FOR_PYTHON : BROKEN;
}

/* The scratch has room for the whole row, so that earlier cells in it stay where they are. */
static Span unescaped(Span cell, Quoting quoting, Buffer *scratch) {
    uint8_t *start = scratch->bytes + scratch->length, *out = start;
    for (At at = cell.start; at < cell.end; *out++ = *at++) {
        bool is_backslash = quoting == BACKSLASH && *at == '\\';
        if (*at == '"' || (is_backslash && (at[1] == '"' || at[1] == '\\')))
            at++;
    }
    scratch->length += (size_t)(out - start);
    return (Span){start, out};
}

INLINE Cell as_cell(const Plan *plan, Span span) {
    if (plan->shape == ZEEK && equals(span, "-"))
        return (Cell){ABSENT, {span.start, span.start}};
    if (plan->shape == ZEEK && equals(span, "(empty)"))
        span.end = span.start;
    return (Cell){TEXT, span};
}

/* Keeps the cell if it is wanted. False if it makes the row one for Python. */
INLINE bool take_cell(Reading *reading, Text row, int column, Span cell, Quoting escapes) {
    const Plan *plan = reading->plan;
    uint32_t fields = 0;
    for (int n = 0; column <= plan->last_column && n < plan->n_fields; n++)
        fields |= (uint32_t)(plan->columns[n] == column) << n;
    bool may_be_name =
        column < 2 && LENGTH(cell) && (plan->header_initials[*cell.start] || *cell.start == '\\');
    bool has_type = reading->drawn && (size_t)column < LENGTH(plan->column_types);
    if (!fields && !may_be_name && !has_type)
        return true;
    if (escapes != NO_QUOTING) {
        if (!reserve(&reading->scratch, LENGTH(row) - reading->scratch.length))
            return false;
        cell = unescaped(cell, escapes, &reading->scratch);
    }
    EACH_BIT(field, fields)
        reading->cells[field] = as_cell(plan, cell);
    return !(may_be_name && holds(&plan->header_names, TEXT, cell)) &&
           !(has_type && !fits(cell, plan->column_types.start[column]));
}

INLINE Split split_with(Reading *reading, Text row, Quoting quoting) {
    const Plan *plan = reading->plan;
    reading->scratch.length = 0;
    bool has_text = false, is_usual = true;
    At at = row.start;
    for (int column = 0;; column++, at++) {
        Span cell;
        bool has_escapes = false;
        Split split = read_cell(plan, row, &at, quoting, false, &cell, &has_escapes);
        if (split != FULL)
            return split;
        has_text = has_text || (LENGTH(cell) && starts_no_space(*cell.start));
        is_usual &= take_cell(reading, row, column, cell, has_escapes ? quoting : NO_QUOTING);
        if (at == row.end)
            return column + 1 != plan->n_columns ? WRONG_WIDTH
                   : has_text && is_usual        ? FULL
                                                 : FOR_PYTHON;
    }
}

/* Each way of quoting gets its own copy of the loop. */
static Split split_row(Reading *reading, Text row, Quoting quoting) {
    return quoting == DOUBLED     ? split_with(reading, row, DOUBLED)
           : quoting == BACKSLASH ? split_with(reading, row, BACKSLASH)
                                  : split_with(reading, row, NO_QUOTING);
}

/* Splits a line that starts inside quotes. FULL means only that it ends the row. */
static Split split_continuation(const Plan *plan, Text line, Quoting quoting) {
    bool in_quotes = true, has_escapes = false;
    for (At at = line.start;; at++, in_quotes = false) {
        Span cell;
        Split split = read_cell(plan, line, &at, quoting, in_quotes, &cell, &has_escapes);
        if (split != FULL || at == line.end)
            return split;
    }
}

static int count_bytes(Text text, char c) {
    int count = 0;
    for (At at = text.start; (at = find(text, at, c)) < text.end; at++)
        count++;
    return count;
}

static bool is_full_tsv_line(const Plan *plan, Text line) {
    return plan->separator == '\t' && count_bytes(line, '\t') + 1 == plan->n_columns;
}

/* A drawn line with an odd number of quotes may be a piece of a longer row. */
static bool has_even_quotes(Text line) {
    bool is_even = true;
    for (At at = line.start; (at = find(line, at, '"')) < line.end; at++)
        is_even ^= at == line.start || at[-1] != '\\';
    return is_even;
}

/* As `_is_log_line` in the Python reader. */
static bool may_be_log_line(const Plan *plan, Text line) {
    Text first = {line.start, find(line, line.start, plan->separator), line.limit};
    return *line.start != '"' && (count_bytes(first, '"') || count_bytes(first, ' ') > 1);
}

/* Extends a line that is open under some ways of quoting, until one of them gives a full row. */
static bool read_long_row(Reading *reading, Line *line, At limit, unsigned open) {
    const Plan *plan = reading->plan;
    Buffer *row = &reading->row;
    row->length = 0;
    if (may_be_log_line(plan, line->text) || !append(row, line->text.start, LENGTH(line->text)))
        return false;
    bool may_be_stray = is_full_tsv_line(plan, line->text);
    for (At at = line->next; open && at < limit && row->length < MAX_ROW_LENGTH;) {
        Line next = next_line(&reading->decoder, at, limit);
        if (!next.is_clean || (may_be_stray && is_full_tsv_line(plan, next.text)) ||
            !append(row, "\n", 1) || !append(row, next.text.start, LENGTH(next.text)))
            return false;
        at = next.next, may_be_stray = false;
        for (Quoting quoting = DOUBLED; quoting <= BACKSLASH; quoting++) {
            if (!(open & quoting))
                continue;
            Split split = split_continuation(plan, next.text, quoting);
            if (split == OPEN)
                continue;
            if (split == FULL)
                split = split_row(reading, line_in(row), quoting);
            if (split == FULL || split == FOR_PYTHON) {
                *line = (Line){line_in(row), at, true};
                return split == FULL;
            }
            open &= ~(unsigned)quoting;
        }
    }
    return false;
}

static bool read_csv_row(Reading *reading, Line *line, At limit) {
    Text text = line->text;
    if (*text.start == '{' || (reading->drawn && !has_even_quotes(text)))
        return false;
    Split doubled = split_row(reading, text, DOUBLED), backslash = doubled;
    if (LIKELY(doubled == FULL) || doubled == FOR_PYTHON)
        return doubled == FULL;
    if (contains(text, "\\\""))
        backslash = split_row(reading, text, BACKSLASH);
    if (backslash == FULL || backslash == FOR_PYTHON || reading->drawn)
        return backslash == FULL;
    if (doubled == BROKEN && backslash == BROKEN) /* most writers of TSV never quote */
        return reading->plan->separator == '\t' && split_row(reading, text, NO_QUOTING) == FULL;
    unsigned open = (doubled == OPEN ? DOUBLED : 0u) | (backslash == OPEN ? BACKSLASH : 0u);
    return read_long_row(reading, line, limit, open);
}

bool read_row(Reading *reading, Line *line, At limit) {
    if (reading->plan->shape == CSV)
        return read_csv_row(reading, line, limit);
    Text text = line->text;
    return is_digit(*text.start) && text.end[-1] != ' ' &&
           split_row(reading, text, NO_QUOTING) == FULL;
}
