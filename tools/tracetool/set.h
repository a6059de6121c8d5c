/* set.h - a set of traces with the classic course's kinds of pattern, and sizes from a seed. */
#ifndef TRACETOOL_SET_H
#define TRACETOOL_SET_H

#include "lib/trace/trace.h"

enum { SET_SIZE = 11 };

/* Appends one of a seed's traces to an empty trace. Returns the name for its file. */
const char *set_generate(uint64_t seed, size_t index, trace_t *trace);

#endif
