/* lines.h - splits a text file into lines of words, however an editor or a spreadsheet saved it. */
#ifndef TRACE_LINES_H
#define TRACE_LINES_H

#include "lib/trace/trace.h"

enum {
    LINE_WORDS_MAX = 12,  /* words past these are dropped: no line that we accept has as many */
    LINE_WORD_BYTES = 64, /* with the terminator; the longest number has 20 digits */
    LINE_BYTES_MAX = 1 << 20,
    LINES_BYTES_MAX = INT32_MAX
};

typedef enum { ENCODING_UNKNOWN, ENCODING_UTF8, ENCODING_UTF16LE, ENCODING_UTF16BE } encoding_t;

/* Set `file` and leave the rest zero. */
typedef struct {
    FILE *file;
    uint32_t number; /* of the current line */
    size_t word_count;
    char words[LINE_WORDS_MAX][LINE_WORD_BYTES]; /* printable ASCII; the rest is escaped */
    bool failed;
    message_t flaw; /* why the words may not be what the line means; empty if they are */

    encoding_t encoding;
    int magic;    /* the first two bytes */
    int ahead[2]; /* bytes read but not yet used, last first */
    size_t ahead_count;
    uint32_t bytes_read;
    bool after_cr;
    uint32_t comment_line; /* where the C comment that is open began, or 0 */
} lines_t;

/*
 * Moves to the next line that has words outside comments. Returns false at the end, or with
 * `failed` set if the file cannot be read as text.
 */
bool lines_next(lines_t *lines, message_t *why);

/* valgrind.c: whether the current line is one of valgrind's, and the log from that line on. */
bool valgrind_is_log(const lines_t *lines);
bool valgrind_read(lines_t *lines, trace_t *trace, remark_t *warning, message_t *why);

#endif
