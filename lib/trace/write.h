/* write.h - writes a trace as text, to a stream or to an output file. */
#ifndef TRACE_WRITE_H
#define TRACE_WRITE_H

#include "lib/base/outfile.h"
#include "lib/trace/trace.h"

/* Prints the header and the ops. */
void write_trace(const trace_t *trace, FILE *out);

extern const outfile_kind_t trace_file_kind;

/* Writes a trace to an output of that kind. */
bool write_trace_file(const trace_t *trace, const outfile_t *output, message_t *why);

#endif
