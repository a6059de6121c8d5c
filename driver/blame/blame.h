/* blame.h - runs a failed trace again on the second copy of mm.c, to find the line to blame. */
#ifndef DRIVER_BLAME_H
#define DRIVER_BLAME_H

#include "driver/explain/finding.h"
#include "driver/explain/listing.h"

typedef struct {
    cause_t cause; /* CAUSE_NONE if no line can be named, and then `deed` says why */
    line_t line;
    size_t op;
    message_t deed;
    char *story; /* the whole report; free it */

    bool passes_leniently;
    bool assumes_short_pointers;
} blame_t;

/* `result` is the failure of the ordinary copy, which took `seconds` to get there. */
blame_t blame_failure(const trace_t *trace, const result_t *result, const score_options_t *options,
                      double seconds);

#endif
