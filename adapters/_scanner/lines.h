/* Splits bytes into lines of UTF-8. */
#ifndef LINES_H
#define LINES_H

#include "buffer.h"

typedef struct {
    bool reads_utf8;
    char characters[128][4]; /* in UTF-8, for each other byte from 0x80; empty if it has none */
    bool has_recoded;        /* whether any of those has been used */
    Buffer line;             /* the latest line that needed them */
} Decoder;

typedef struct {
    Text text;     /* valid until the decoder's next line */
    At next;       /* where the following line starts */
    bool is_clean; /* UTF-8, with no byte-order mark and no control character but tabs */
} Line;

Line next_line(Decoder *decoder, At at, At limit);

#endif
