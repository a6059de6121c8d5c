#include "driver/analysis/analysis.h"

/* Seconds for one op, where the trace is known to time out. One long wait for that is enough. */
static const double SHORT_TIMEOUT = 0.25;

static double timeout_for(const result_t *result, double usual) {
    return result->symptom == SYMPTOM_TIMEOUT ? SHORT_TIMEOUT : usual;
}

static bool repeats_on_new_heap(const judgement_t *judged, size_t index, double timeout) {
    const result_t *result = &judged->traces[index];
    score_options_t again = score_options_to_repeat(result, timeout_for(result, timeout));
    leftover_restore(NULL);
    result_t alone =
        score_trace(judged->allocator, &judged->inputs->items[index].trace, NULL, &again, NULL);
    return alone.symptom == result->symptom && alone.calls == result->calls;
}

/* How a trace fares under the checks that the user has asked for. */
static result_t by_own_checks(const judgement_t *judged, size_t index, const score_options_t *own) {
    const result_t *result = &judged->traces[index], *strictly = &judged->strictly[index];
    if (judge_same_checks(own->checks, judged->checks)) return *result;
    /* The judge's strict run has kept the allocator's output apart, which may not be wanted. */
    bool hides_output = own->output == OUTPUT_SHOWN && *strictly->printed.text;
    if (strictly->path && judge_same_checks(own->checks, strictly->checks) && !hides_output)
        return *strictly;
    score_options_t run = {.checks = own->checks,
                           .plan = PLAN_TWO_RUNS,
                           .output = own->output,
                           .timeout = timeout_for(result, own->timeout)};
    return score_trace(judged->allocator, &judged->inputs->items[index].trace, result->path, &run,
                       NULL);
}

/*
 * Our checks often stop nearer to the mistake than the course's do. So theirs is the fault to
 * report only if nobody has asked for ours, and if it shows when the trace is run alone.
 */
void failure_find(const judgement_t *judged, size_t index, const explaining_t *explaining,
                  analysis_t *analysis) {
    const result_t *result = &judged->traces[index];
    const leftover_t *leftover = judged->leftovers[index];
    const score_options_t *own = &explaining->run;
    analysis->fault = result->is_lucky ? judged->strictly[index] : *result;
    analysis->needs_leftover = analysis->is_from_leftover =
        leftover && !own->no_fork && result->stage != STAGE_TIMING &&
        !repeats_on_new_heap(judged, index, own->timeout);
    if (explaining->seeks_faults || analysis->needs_leftover ||
        (explaining->prefers_own && result->verdict != VERDICT_VALID)) {
        leftover_restore(NULL);
        result_t ours = by_own_checks(judged, index, own);
        bool says_more = ours.verdict != VERDICT_VALID &&
                         !judge_same_checks(ours.checks, result->checks) &&
                         !(ours.symptom == SYMPTOM_TIMEOUT && result->symptom == SYMPTOM_TIMEOUT);
        if (result->verdict == VERDICT_VALID || says_more) {
            analysis->fault = ours;
            analysis->needs_leftover = false;
        }
    }
    leftover_restore(analysis->needs_leftover ? leftover : NULL);
}

message_t failure_last_lines(const trace_t *trace, const result_t *fault, double timeout) {
    enum { CALLS_HEARD = 20 }; /* an allocator that prints in each call is slow to listen to */
    if (!*fault->printed.text || fault->stage == STAGE_TIMING) return (message_t){""};
    score_options_t again = score_options_to_repeat(fault, timeout_for(fault, timeout));
    again.output = OUTPUT_END;
    for (size_t heard = CALLS_HEARD;; heard *= CALLS_HEARD) {
        again.calls_unheard = fault->calls - size_min(heard, fault->calls);
        result_t result = score_trace(allocator_at(0), trace, NULL, &again, NULL);
        if (result.verdict == VERDICT_VALID) return (message_t){""};
        if (*result.printed.text || !again.calls_unheard) return result.printed;
    }
}
