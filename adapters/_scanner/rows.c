/* A full row on one line: of a table, or of a W3C or Zeek log. */
#include "reading.h"

/* Whether the cell is surely of the type that the head has in its column. */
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
static inline bool starts_no_space(uint8_t c) {
    return c > ' ' && c != 0xC2 && (c < 0xE1 || c > 0xE3);
}

/* The cell's end, after any closing quote, or NULL. `doubled` says that it holds quotes. */
INLINE At read_cell(const Plan *plan, Text line, At at, Span *cell, bool *doubled) {
    if (plan->shape != CSV) { /* no quoting, but W3C's spaces give way to quotes and tabs */
        *cell = (Span){
            at, find4(line, at, plan->separator, '\t', '\t', plan->separator == ' ' ? '"' : '\t')};
        return cell->end;
    }
    if (peek(line, at, 0) != '"') {
        *cell = (Span){at, find2(line, at, plan->separator, '"')};
        return cell->end;
    }
    for (At end = at + 1; (end = find(line, end, '"')) < line.end && end[-1] != '\\'; end += 2) {
        if (peek(line, end, 1) != '"') {
            *cell = (Span){at + 1, end};
            return end + 1;
        }
        *doubled = true;
    }
    return NULL;
}

/* The scratch has room for the whole line. */
static Span undoubled(Span cell, Buffer *scratch) {
    At start = scratch->bytes + scratch->length;
    for (At at = cell.start; at < cell.end; at += 1 + (*at == '"'))
        scratch->bytes[scratch->length++] = *at;
    return (Span){start, scratch->bytes + scratch->length};
}

static inline Cell as_cell(const Plan *plan, Span span) {
    if (plan->shape == ZEEK && equals(span, "-"))
        return (Cell){ABSENT, {span.start, span.start}};
    if (plan->shape == ZEEK && equals(span, "(empty)"))
        span.end = span.start;
    return (Cell){TEXT, span};
}

bool read_row(Reading *reading, Text line) {
    const Plan *plan = reading->plan;
    if (plan->shape == CSV ? *line.start == '{' : !is_digit(*line.start) || line.end[-1] == ' ')
        return false;
    reading->scratch.length = 0;
    bool has_text = false;
    At at = line.start;
    for (int column = 0; column < plan->n_columns; column++) {
        Span cell;
        bool doubled = false;
        if (!(at = read_cell(plan, line, at, &cell, &doubled)))
            return false;
        if (column + 1 < plan->n_columns ? peek(line, at++, 0) != plan->separator : at != line.end)
            return false;
        if (doubled) {
            if (!reserve(&reading->scratch, LENGTH(line) - reading->scratch.length))
                return false;
            cell = undoubled(cell, &reading->scratch);
        }
        if (LENGTH(cell)) {
            has_text = has_text || starts_no_space(*cell.start);
            if (column < 2 && plan->header_initials[*cell.start] &&
                holds(&plan->header_names, TEXT, cell))
                return false;
        }
        if (reading->drawn && (size_t)column < LENGTH(plan->column_types) &&
            !fits(cell, plan->column_types.start[column]))
            return false;
        for (int n = 0; column <= plan->last_column && n < plan->n_fields; n++)
            if (plan->columns[n] == column)
                reading->cells[n] = as_cell(plan, cell);
    }
    return has_text;
}
