/* classic.h - rewrites a trace so that the classic course driver accepts it. */
#ifndef DRIVER_CLASSIC_H
#define DRIVER_CLASSIC_H

#include "driver/trace/read.h"

/* Replaces a trace with one that has the same live blocks after each op, or says why it cannot. */
bool classic_rewrite(trace_t *trace, remark_t *error);

#endif
