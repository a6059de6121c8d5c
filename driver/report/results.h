/* results.h - one allocator's results on all traces. */
#ifndef REPORT_RESULTS_H
#define REPORT_RESULTS_H

#include "driver/report/analysis.h"
#include "driver/run/formula.h"

typedef struct {
    const allocator_t *allocator;
    bool has_own_traces, has_own_limit; /* whether the user chose these, in place of the course's */
    result_t *traces;
    analysis_t *analyses; /* one for each result */
    size_t count;
    const char *refusal; /* why the allocator was not run at all, or NULL */
} results_t;

totals_t results_totals(const results_t *results);

/* Adds the name of each fact that the score rests on, but that was only assumed. */
void results_assumed(const results_t *results, list_t *names);

/* A verdict in a word or three. */
const char *results_verdict_name(verdict_t verdict);

void results_free(results_t *results);

#endif
