/* blame.h - runs a failed trace again on the second copy of mm.c, to find the line to blame. */
#ifndef BLAME_BLAME_H
#define BLAME_BLAME_H

#include "driver/blame/fault.h"
#include "driver/blame/source_lines.h"

typedef struct {
    cause_t cause; /* CAUSE_NONE if no line can be named, and then `summary` says why */
    line_t line;
    size_t op;
    message_t summary;
    char *report; /* the whole report; free it */

    bool passes_leniently;
    bool assumes_short_pointers;
} blame_t;

/* `result` is the failure of the ordinary copy, which took `seconds` to get there. */
blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds);

#endif
