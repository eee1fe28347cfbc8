/* Finds the lines that may belong to a stack trace. Python decides which of them do. */
#include "reading.h"

INLINE bool ends_with(Span span, const char *word) {
    return LENGTH(span) >= strlen(word) && equals((Span){span.end - strlen(word), span.end}, word);
}

/* Whether the text names a line of Ruby or Go, as in `app.rb:12`. */
static bool has_source_line(Text text) {
    for (At at = text.start; (at = find(text, at, ':')) < text.end; at++) {
        Span file = {text.start, at};
        if (ends_with(file, "rb") || ends_with(file, ".rake") || ends_with(file, ".go") ||
            ends_with(file, ".s"))
            return true;
    }
    return false;
}

static bool may_be_go_function(Text token) {
    return *token.start >= 'a' &&
           (find2(token, token.start, '(', '/') < token.end ||
            has_at(token, token.start, "main.") || has_at(token, token.start, "runtime."));
}

bool may_be_trace(Text line) {
    At at = past_blanks(line, line.start);
    if (at > line.start) {
        uint8_t first = peek(line, at, 0);
        return has_source_line(line) ||
               (!is_digit(first) && (at - line.start == 4 || is_among(first, "aF.S~^[t")));
    }
    Span word = {at, past_word(line, at, '.', '$', '$')};
    uint8_t next = peek(line, word.end, 0);
    if (next == '=')
        return false;
    if (ends_with(word, "Error") || ends_with(word, "Exception") || equals(word, "Traceback") ||
        equals(word, "Caused") || equals(word, "During") || equals(word, "The") ||
        equals(word, "Stack") || equals(word, "goroutine") || equals(word, "created") ||
        equals(word, "panic") || has_at(line, at, "\"}") || has_at(line, at, "[stacktrace]") ||
        has_at(line, at, "[previous ") || has_at(line, at, "[signal "))
        return true;
    if (next == ' ')
        return peek(line, word.end, 1) == '(';
    Text token = {at, find(line, word.end, ' '), line.limit};
    return has_source_line(token) || peek(line, token.end, 1) == '(' ||
           (next != ':' && may_be_go_function(token));
}
