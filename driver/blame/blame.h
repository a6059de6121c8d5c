/* blame.h - runs a trace again on the second copy of mm.c, to find the line to blame. */
#ifndef BLAME_BLAME_H
#define BLAME_BLAME_H

#include "driver/blame/fault.h"
#include "driver/blame/source_lines.h"

typedef struct {
    cause_t cause; /* CAUSE_NONE if no line can be named, and then `summary` says why */
    line_t line;
    size_t op;
    message_t summary;
    char *report; /* free it; with no cause, it is NULL or about the second copy's own failure */

    bool passes_leniently;
    bool passes_elsewhere; /* with the heap at another address */
    bool has_cut_pointer;
} blame_t;

/* `result` is the failure of the ordinary copy, which took `seconds` to get there. */
blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds);

/*
 * For a valid trace, adds a report for each invariant that mm.c breaks. Returns why they could not
 * be checked, or NULL.
 */
const char *blame_warnings(const trace_t *trace, const score_options_t *options, double seconds,
                           list_t *reports);

#endif
