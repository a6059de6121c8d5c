/* analysis.h - scores an allocator on a trace, and finds out what else was asked for. */
#ifndef REPORT_ANALYSIS_H
#define REPORT_ANALYSIS_H

#include "driver/blame/advice.h"
#include "driver/blame/steps.h"
#include "driver/heap/free_spans.h"
#include "driver/heap/picture.h"
#include "driver/heap/waste.h"

typedef struct {
    bool waste, picture, steps;
} analysis_options_t;

/* All zeros is none. */
typedef struct {
    blame_t blame; /* these two for a failure of mm.c */
    list_t hints;
    list_t warnings; /* under --check, a report for each invariant that a valid run of mm.c broke */
    const char *unchecked; /* why they could not be checked, or NULL */
    waste_t waste;
    steps_t steps;
    picture_t *picture;
    free_spans_t *free_spans; /* for a picture that has each block, if the format is known */
} analysis_t;

result_t analysis_score(const allocator_t *allocator, const trace_t *trace, const char *path,
                        const score_options_t *options, analysis_options_t wanted,
                        analysis_t *analysis);

void analysis_free(analysis_t *analysis);

#endif
