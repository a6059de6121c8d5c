/* classic.h - rewrites a trace so that the classic course driver accepts it. */
#ifndef TRACE_CLASSIC_H
#define TRACE_CLASSIC_H

#include "lib/trace/read.h"

/* Replaces a trace with one that has the same live blocks after each op, or says why it cannot. */
bool classic_rewrite(trace_t *trace, remark_t *error);

#endif
