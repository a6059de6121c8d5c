/* results.h - one allocator's results on all traces. */
#ifndef REPORT_RESULTS_H
#define REPORT_RESULTS_H

#include "driver/report/analysis.h"
#include "driver/run/formula.h"

typedef struct {
    const allocator_t *allocator;
    result_t *traces;
    analysis_t *analyses; /* one for each result */
    size_t count;
} results_t;

totals_t results_totals(const results_t *results);

/* A verdict in a word or three. */
const char *results_verdict_name(verdict_t verdict);

void results_free(results_t *results);

#endif
