/* read.h - reads trace files in every dialect. docs/traces.md has the format. */
#ifndef TRACE_READ_H
#define TRACE_READ_H

#include "lib/trace/trace.h"

/* Something wrong with a file. */
typedef struct {
    uint32_t line;
    message_t cause; /* empty if there is nothing to say */
} remark_t;

typedef struct {
    remark_t error, header_warning, size_warning, title_warning, skip_warning;
} remarks_t;

/* Reads a sealed trace from a stream. On an error the trace is left empty. */
bool read_stream(FILE *file, trace_t *trace, remarks_t *remarks);

/* The same from a path, printing the error or warnings as `path:line: cause` on standard error. */
bool read_trace(const char *path, trace_t *trace, remark_t *error);

/* The same without a word, for a file that has been read before. A pipe cannot be. */
bool read_trace_again(const char *path, trace_t *trace);

/* Prints `path:line: cause` on standard error. */
void remark_print(const char *path, const remark_t *remark);

/* The op that a word names. */
bool read_op_kind(const char *word, op_kind_t *kind);

/* Reads an op from its words. If the size is missing, `request->size` stays as it was. */
bool read_request(const char *const words[], size_t count, request_t *request, message_t *why);

#endif
