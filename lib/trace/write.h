/* save.h - traces as output files. */
#ifndef DRIVER_SAVE_H
#define DRIVER_SAVE_H

#include "driver/base/outfile.h"
#include "driver/trace/trace.h"

extern const outfile_kind_t save_kind;

/* Writes a trace to an output of that kind. */
bool save_trace(const trace_t *trace, const outfile_t *output, message_t *why);

#endif
