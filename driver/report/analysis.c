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

static void analyse_failure(const trace_t *trace, const result_t *result,
                            const score_options_t *options, analysis_options_t wanted,
                            double seconds, analysis_t *analysis) {
    history_t *history = result->verdict == VERDICT_OUT_OF_HEAP && !options->no_fork
                             ? history_of_failure(trace, options)
                             : NULL;
    analysis->story = explain_failure(trace, result, options, seconds, wanted.shrinks);
    analysis->hints = advice_for(trace, result, history, analysis->story, options,
                                 wanted.shrinks && !options->is_graded);
    if (history) score_free_history(history, trace);
}

/* Runs our stricter checks on a trace that has passed the course's. */
static void look_for_luck(const trace_t *trace, result_t *result, analysis_options_t wanted,
                          double seconds, analysis_t *analysis) {
    score_options_t strict = {.is_experiment = true, .timeout = 1 + seconds};
    analysis->luck = score_trace(allocator_at(0), trace, result->path, &strict, NULL);
    result->is_lucky = analysis->luck.verdict != VERDICT_VALID;
    if (result->is_lucky && wanted.story)
        analysis->story =
            explain_failure(trace, &analysis->luck, &strict, strict.timeout + seconds, false);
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
    if (history) score_free_history(history, trace);
    if (allocator != allocator_at(0)) return result;
    if (result.verdict != VERDICT_VALID) {
        if (wanted.story) analyse_failure(trace, &result, options, wanted, seconds, analysis);
        return result;
    }
    if (wanted.steps) analysis->steps = steps_count(trace, options);
    if (wanted.strictly_too)
        look_for_luck(trace, &result, wanted, seconds, analysis);
    else if (options->check)
        analysis->story = explain_warning(trace, options, seconds, wanted.shrinks);
    else if (wanted.first_ops)
        analysis->story = explain_first_ops(trace, options);
    return result;
}

const char *analysis_warning(const result_t *result, const analysis_t *analysis) {
    return result->verdict == VERDICT_VALID && !result->is_lucky && analysis->story
               ? analysis->story->report
               : NULL;
}

const char *analysis_unchecked(const result_t *result, const analysis_t *analysis) {
    const story_t *story = analysis->story;
    bool is_skipped = result->verdict == VERDICT_VALID && !result->is_lucky && story &&
                      !story->report && *story->summary.text;
    return is_skipped ? story->summary.text : NULL;
}

void analysis_free(analysis_t *analysis) {
    explain_free(analysis->story);
    list_free(&analysis->hints);
    free(analysis->picture);
    free(analysis->free_spans);
}
