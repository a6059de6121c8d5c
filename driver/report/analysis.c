#include "driver/report/report.h"

#include "driver/heap/heap.h"

/* Only a failure needs the history unasked, and a long trace's takes much memory. */
static history_t *history_of_failure(const trace_t *trace, const score_options_t *options) {
    history_t *history = score_new_history(trace);
    score_options_t again = *options;
    again.is_experiment = true;
    if (score_trace(allocator_at(0), trace, NULL, &again, history).verdict == VERDICT_OUT_OF_HEAP &&
        history->count < trace->op_count)
        return history;
    score_free_history(history, trace);
    return NULL;
}

result_t analysis_score(const allocator_t *allocator, const trace_t *trace, const char *path,
                        const score_options_t *options, analysis_options_t wanted,
                        analysis_t *analysis) {
    history_t *history =
        allocator->init && (wanted.waste || wanted.picture) ? score_new_history(trace) : NULL;
    double start = clock_now();
    result_t result = score_trace(allocator, trace, path, options, history);
    double seconds = clock_now() - start;
    if (history && wanted.picture) analysis->picture = picture_draw(trace, history);
    const format_t *format = history ? learn_format(allocator, trace, options) : NULL;
    if (analysis->picture && analysis->picture->lifetime_count && format && format->known)
        analysis->free_spans = free_spans_record(allocator, format, trace, history->count, options);
    if (history && result.verdict == VERDICT_VALID) {
        analysis->waste = waste_measure(trace, history, result.heap_size);
        exact_waste_count(allocator, format, trace, history, options, &analysis->waste);
    }
    if (allocator == allocator_at(0) && result.verdict == VERDICT_VALID && wanted.steps)
        analysis->steps = steps_count(trace, options);
    if (allocator == allocator_at(0) && result.verdict != VERDICT_VALID && wanted.blame) {
        analysis->blame = blame_failure(trace, &result, options, seconds);
        if (!history && result.verdict == VERDICT_OUT_OF_HEAP && !options->no_fork)
            history = history_of_failure(trace, options);
        analysis->hints = advice_for(trace, &result, history, &analysis->blame);
    } else if (allocator == allocator_at(0) && result.verdict == VERDICT_VALID && options->check) {
        analysis->unchecked = blame_warnings(trace, options, seconds, &analysis->warnings);
    }
    if (history) score_free_history(history, trace);
    return result;
}

void analysis_free(analysis_t *analysis) {
    free(analysis->blame.report);
    list_free(&analysis->hints);
    list_free(&analysis->warnings);
    free(analysis->picture);
    free(analysis->free_spans);
}
