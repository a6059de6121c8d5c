#include "driver/report/report.h"

totals_t results_totals(const results_t *results) {
    if (results->refusal) return (totals_t){.errors = 1};
    return formula_totals(results->traces, results->count);
}

void results_assumed(const results_t *results, list_t *names) {
    for (char *const *name = course_get()->assumed.items; name && *name; name++)
        if (!(results->has_own_traces && text_is(*name, "traces")) &&
            !(results->has_own_limit && text_is(*name, "heap_limit")))
            list_add(names, *name);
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
