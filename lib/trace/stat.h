/* stat.h - figures about a trace that hold for any allocator. */
#ifndef TRACE_STAT_H
#define TRACE_STAT_H

#include "lib/trace/trace.h"

/* The utilization, from 0 to 1, of an allocator whose only waste is padding to the alignment. */
double stat_best_utilization(const trace_t *trace, uint64_t alignment);

/* Prints the counts, the peak, the best utilization and a histogram of sizes. */
void stat_print(const trace_t *trace);

#endif
