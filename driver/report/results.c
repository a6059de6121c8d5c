#include "driver/report/results.h"

#include <stdlib.h>

totals_t results_totals(const results_t *results) {
    return formula_totals(results->traces, results->count);
}

const char *results_verdict_name(verdict_t verdict) {
    static const char *const names[] = {[VERDICT_VALID] = "valid",
                                        [VERDICT_BROKEN] = "broken",
                                        [VERDICT_OUT_OF_HEAP] = "out of heap",
                                        [VERDICT_OUT_OF_TIME] = "out of time",
                                        [VERDICT_BAD_TRACE] = "bad trace"};
    return names[verdict];
}

void results_free(results_t *results) {
    for (size_t i = 0; i < results->count; i++)
        analysis_free(&results->analyses[i]);
    free(results->analyses);
    free(results->traces);
}
