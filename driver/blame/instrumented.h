/* instrumented.h - runs the second copy of mm.c, and takes down what it does. */
#ifndef BLAME_INSTRUMENTED_H
#define BLAME_INSTRUMENTED_H

#include "driver/blame/tally.h"

typedef struct {
    size_t focus;           /* the first op whose reads are all kept; it is slower from there on */
    bool counts_steps;      /* from that op on, so as to end an endless loop at once */
    bool runs_on;           /* past the first harm, until the driver's own checks fail the trace */
    const format_t *format; /* whose invariants are checked, or NULL */

    tally_t *tally; /* if not NULL, steps are counted in it, and accesses are not logged */

    bool stops_after;          /* the op in focus, ... */
    size_t draw_from, draw_to; /* ... and draws the blocks around these two offsets */
} instrumented_options_t;

/* Validates a trace on the second copy, which must exist. Free the log with instrumented_free. */
access_log_t *instrumented_run(const trace_t *trace, const score_options_t *options,
                               instrumented_options_t how, result_t *result);

void instrumented_free(access_log_t *log, const trace_t *trace);

#endif
